package dev.countersign.decision.internal.revoke;

import dev.countersign.decision.internal.mint.InternalToken;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.tokens.Json;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.io.IOException;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.http.client.HttpClient;
import reactor.netty.resources.ConnectionProvider;

/** Follows one issuer's revocation feed, moving on to its next replica whenever a connection ends or falls silent. */
final class FeedReader implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(FeedReader.class);

    /** Three heartbeats. */
    private static final Duration SILENCE = Duration.ofSeconds(6);

    private static final Duration FIRST_PAUSE = Duration.ofMillis(20);
    private static final Duration PAUSE = Duration.ofMillis(500);

    private final HttpClient client;
    private final String issuer;
    private final FeedSettings feed;
    private final EndedSessions ended;
    private final Function<String, InternalToken> token;
    private final Runnable onRevocation;
    private final Disposable.Composite tasks = Disposables.composite();

    FeedReader(String issuer, FeedSettings feed, IssuerHttp http, Setup.Running gateway, Clock clock) {
        this.client =
                http.client(ConnectionProvider.newConnection()).option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 2000);
        this.issuer = issuer;
        this.feed = feed;
        this.ended = new EndedSessions(feed, clock);
        this.token = gateway.feedToken();
        this.onRevocation = gateway.onRevocation();
    }

    EndedSessions endedSessions() {
        return ended;
    }

    void start() {
        tasks.add(Flux.fromIterable(feed.replicas())
                .concatMap(this::follow)
                .repeat()
                .subscribeOn(Schedulers.boundedElastic())
                .subscribe());
        tasks.add(Schedulers.boundedElastic().schedulePeriodically(ended::forgetExpired, 1, 1, TimeUnit.MINUTES));
    }

    /** Completes, after a pause, when the connection is of no more use. */
    private Mono<Void> follow(URI replica) {
        return Flux.defer(() -> lines(replica))
                .doOnNext(this::apply)
                .timeout(SILENCE)
                .then(Mono.just("it ended the stream"))
                .onErrorResume(failure -> Mono.just(
                        failure instanceof TimeoutException ? "it fell silent" : String.valueOf(failure.getMessage())))
                .flatMap(why -> {
                    boolean wasLive = ended.freshness().isLive();
                    if (ended.freshness().failure() == null) {
                        log.warn("No revocation feed of issuer {} from {}: {}. Trying on.", issuer, replica, why);
                    }
                    ended.freshness().lost(replica + ": " + why);
                    return Mono.delay(
                            wasLive
                                    ? FIRST_PAUSE
                                    : PAUSE.dividedBy(feed.replicas().size()));
                })
                .then();
    }

    private Flux<byte[]> lines(URI replica) {
        return client.headers(headers -> headers.set(HttpHeaderNames.ACCEPT, "application/x-ndjson")
                        .set(
                                HttpHeaderNames.AUTHORIZATION,
                                token.apply(feed.audience()).authorization()))
                .get()
                .uri(replica.toString())
                .responseConnection((response, connection) -> {
                    Flux<byte[]> lines = response.status().code() == 200
                            ? WholeLines.of(connection.inbound().receive().asByteArray())
                            : Flux.error(new IOException("it responded with status "
                                    + response.status().code()));
                    return lines.doFinally(signal -> connection.dispose());
                });
    }

    private void apply(byte[] lines) {
        if (!Json.forEachObject(lines, this::apply)) {
            throw unreadable();
        }
    }

    private void apply(Map<String, Object> event) {
        Object type = event.get("type");
        if ("revoked".equals(type)) {
            if (!(event.get("sid") instanceof String sid) || !(event.get("until") instanceof Number until)) {
                throw unreadable();
            }
            ended.add(sid, until.longValue());
            onRevocation.run();
        }
        if ("synced".equals(type) && !ended.freshness().isLive()) {
            log.info("Following the revocation feed of issuer {}", issuer);
        }
        if ("synced".equals(type) || ended.freshness().isLive()) {
            ended.freshness().caughtUp();
        }
    }

    /** To pass over such a line would be to honour a token that was revoked. */
    private static IllegalStateException unreadable() {
        return new IllegalStateException("it sent a line that cannot be read");
    }

    @Override
    public void close() {
        tasks.dispose();
    }
}
