package dev.countersign.decision.limit;

import dev.countersign.decision.request.Client;
import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import io.netty.util.NetUtil;
import java.net.URI;
import java.time.Duration;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Counts a request against its route's limit. */
public final class RateLimits implements AutoCloseable {
    private final LocalBuckets local = new LocalBuckets();
    private final @Nullable RedisBuckets shared;

    public RateLimits(@Nullable URI redis) {
        this.shared = redis == null ? null : new RedisBuckets(redis);
    }

    public void start() {
        if (shared != null) {
            shared.start();
        }
    }

    public boolean lacksRedis() {
        return shared != null && !shared.isReachable();
    }

    /** Where requests are counted now, for operators. */
    public String store() {
        return shared == null ? "memory" : lacksRedis() ? "memory, because Redis is out of reach" : "redis";
    }

    @Override
    public void close() {
        if (shared != null) {
            shared.close();
        }
    }

    /** Completes if the request may go on. */
    public Mono<Void> count(RouteSettings route, @Nullable VerifiedIdentity caller, Client client) {
        RouteSettings.RateLimit limit = route.rateLimit();
        if (limit == null) {
            return Mono.empty();
        }

        String bucket = route.name()
                + (caller != null ? ":subject:" + caller.subject() : ":address:" + network(client.ipAddress()));
        Mono<Duration> inMemory = Mono.fromSupplier(() -> local.take(bucket, limit));
        return (shared == null ? inMemory : shared.take(bucket, limit).switchIfEmpty(inMemory))
                .flatMap(wait -> wait.isZero()
                        ? Mono.empty()
                        : Mono.error(Refusal.forNow(
                                Code.RATE_LIMITED,
                                "This route takes " + limit.requests() + " requests in "
                                        + Durations.inWords(limit.per())
                                        + " from one caller. Wait as Retry-After says.",
                                wait)));
    }

    /** One IPv6 subscriber has a whole /64 to pick addresses from. */
    private static String network(String address) {
        byte[] bytes = address.indexOf(':') < 0 ? null : NetUtil.createByteArrayFromIpAddressString(address);
        return bytes == null ? address : HexFormat.of().formatHex(bytes, 0, Math.min(8, bytes.length));
    }
}
