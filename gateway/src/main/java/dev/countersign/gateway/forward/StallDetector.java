package dev.countersign.gateway.forward;

import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Notices when no bytes of an exchange have moved for a timeout, and decides whether to blame client or service. */
final class StallDetector {
    private final Channel client;
    private volatile @Nullable Channel upstream;
    private volatile boolean uploading;
    private volatile long lastActivityAt = System.nanoTime();
    private long queuedForClient;
    private long queuedForService;

    StallDetector(Channel client) {
        this.client = client;
    }

    void recordActivity() {
        lastActivityAt = System.nanoTime();
    }

    void uploadBegan(Channel toService) {
        upstream = toService;
        uploading = true;
    }

    /** The gateway no longer waits for the client, though the service may not have read the whole body yet. */
    void uploadEnded() {
        uploading = false;
    }

    boolean isUploading() {
        return uploading;
    }

    /** Returns a refusal if nothing has moved for the timeout, and then starts anew. Only one thread may call it. */
    @Nullable
    Refusal refusalIfStalled(long nowNanos, Duration timeout) {
        // We stop reading while a slow reader's queue drains, so a change in a queue also counts as activity.
        Channel service = upstream;
        long forClient = client.bytesBeforeWritable();
        long forService = service == null ? 0 : service.bytesBeforeWritable();
        if (forClient != queuedForClient || forService != queuedForService) {
            queuedForClient = forClient;
            queuedForService = forService;
            recordActivity();
        }
        if (nowNanos - lastActivityAt < timeout.toNanos()) {
            return null;
        }
        recordActivity();
        String time = Durations.inWords(timeout);
        if (forClient > 0) {
            return new Refusal(Code.REQUEST_TIMEOUT, "The client took no more of the response for " + time + ".");
        }
        return uploading && forService == 0
                ? new Refusal(Code.REQUEST_TIMEOUT, "No more of the request's body came for " + time + ".")
                : new Refusal(
                        Code.UPSTREAM_TIMEOUT,
                        "The service did not respond within " + time + ". It may still have acted.");
    }
}
