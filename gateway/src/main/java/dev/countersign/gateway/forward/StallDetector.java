package dev.countersign.gateway.forward;

import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Whether the bytes of one transfer still move, and whose doing it is if they do not. */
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

    /** Bytes have come in, from either side. */
    void recordActivity() {
        lastActivityAt = System.nanoTime();
    }

    void uploadBegan(Channel toService) {
        upstream = toService;
        uploading = true;
    }

    /** No more is awaited from the client. The service may have yet to take the end of it. */
    void uploadEnded() {
        uploading = false;
    }

    boolean isUploading() {
        return uploading;
    }

    /** The refusal, once nothing has moved for the timeout. Only the sweeper calls this. */
    @Nullable
    Refusal refusalIfStalled(long nowNanos, Duration timeout) {
        // Nothing more is read for a slow reader until most of what is queued for it has left.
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
