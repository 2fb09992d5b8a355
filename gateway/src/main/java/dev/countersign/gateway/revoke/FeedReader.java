package dev.countersign.gateway.revoke;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.gateway.mint.Countersigner;
import dev.countersign.tokens.Json;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.ResolvableType;
import org.springframework.core.codec.StringDecoder;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.http.client.HttpClient;

/** Follows each issuer's revocation feed, moving on to its next replica whenever a connection ends or falls silent. */
public final class FeedReader implements SmartLifecycle {
    private static final Logger log = LoggerFactory.getLogger(FeedReader.class);

    /** Three heartbeats. */
    private static final Duration SILENCE = Duration.ofSeconds(6);

    private static final int MAX_LINE_BYTES = 8192;
    private static final Duration FIRST_PAUSE = Duration.ofMillis(20);
    private static final Duration PAUSE = Duration.ofMillis(500);

    private final HttpClient client = HttpClient.newConnection().option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 2000);
    private final Revocations revocations;
    private final Countersigner countersigner;
    private final Runnable onRevocation;
    private volatile Disposable running = Disposables.disposed();

    public FeedReader(Revocations revocations, Countersigner countersigner, Runnable onRevocation) {
        this.revocations = revocations;
        this.countersigner = countersigner;
        this.onRevocation = onRevocation;
    }

    /**
     * A feed checks our token against our published keys, so it is read as soon as the port is open, and no sooner. At
     * shutdown it is read until the last request has been served.
     */
    @Override
    public int getPhase() {
        return WebServerApplicationContext.START_STOP_LIFECYCLE_PHASE + 1;
    }

    @Override
    public void start() {
        Disposable.Composite tasks = Disposables.composite();
        running = tasks;
        revocations.byIssuer().forEach((issuer, ended) -> {
            tasks.add(Flux.fromIterable(ended.feed().replicas())
                    .concatMap(replica -> follow(issuer, ended, replica))
                    .repeat()
                    .subscribeOn(Schedulers.boundedElastic())
                    .subscribe());
            tasks.add(Schedulers.boundedElastic().schedulePeriodically(ended::forgetExpired, 1, 1, TimeUnit.MINUTES));
        });
    }

    /** Completes, after a pause, when the connection is of no more use. */
    private Mono<Void> follow(String issuer, EndedSessions ended, URI replica) {
        return Flux.defer(() -> lines(replica, ended.feed().audience()))
                .timeout(SILENCE)
                .doOnNext(line -> apply(issuer, ended, line))
                .then(Mono.just("it ended the stream"))
                .onErrorResume(failure -> Mono.just(
                        failure instanceof TimeoutException ? "it fell silent" : String.valueOf(failure.getMessage())))
                .flatMap(why -> {
                    boolean wasLive = ended.isLive();
                    if (ended.failure() == null) {
                        log.warn("No revocation feed of issuer {} from {}: {}. Trying on.", issuer, replica, why);
                    }
                    ended.lost(replica + ": " + why);
                    return Mono.delay(
                            wasLive
                                    ? FIRST_PAUSE
                                    : PAUSE.dividedBy(ended.feed().replicas().size()));
                })
                .then();
    }

    private Flux<String> lines(URI replica, String audience) {
        return client.headers(headers -> headers.set(HttpHeaderNames.ACCEPT, "application/x-ndjson")
                        .set(
                                HttpHeaderNames.AUTHORIZATION,
                                countersigner.forItself("revocations", audience).authorization()))
                .get()
                .uri(replica)
                .responseConnection((response, connection) -> {
                    Flux<String> lines = response.status().code() == 200
                            ? split(connection.inbound().receive().asByteArray())
                            : Flux.error(new IOException("it answered with status "
                                    + response.status().code()));
                    return lines.doFinally(signal -> connection.dispose());
                });
    }

    /** Chunks end where they like: one may hold a thousand lines, or half of one. */
    private static Flux<String> split(Flux<byte[]> chunks) {
        StringDecoder decoder = StringDecoder.allMimeTypes();
        decoder.setMaxInMemorySize(MAX_LINE_BYTES);
        return decoder.decode(
                chunks.map(DefaultDataBufferFactory.sharedInstance::wrap), ResolvableType.NONE, null, null);
    }

    private void apply(String issuer, EndedSessions ended, String line) {
        if (line.isBlank()) {
            return;
        }
        Map<String, Object> event = Json.readObject(line.getBytes(UTF_8));
        Object type = event == null ? null : event.get("type");
        if (event == null || "revoked".equals(type)) {
            // To pass over such a line would be to honour a token that was revoked.
            if (event == null
                    || !(event.get("sid") instanceof String sid)
                    || !(event.get("until") instanceof Number until)) {
                throw new IllegalStateException("it sent a line that cannot be read");
            }
            ended.add(sid, until.longValue());
            onRevocation.run();
        }
        if ("synced".equals(type) && !ended.isLive()) {
            log.info("Following the revocation feed of issuer {}", issuer);
        }
        if ("synced".equals(type) || ended.isLive()) {
            ended.caughtUp();
        }
    }

    @Override
    public void stop() {
        running.dispose();
    }

    @Override
    public boolean isRunning() {
        return !running.isDisposed();
    }
}
