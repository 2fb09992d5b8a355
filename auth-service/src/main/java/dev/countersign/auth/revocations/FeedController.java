package dev.countersign.auth.revocations;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.auth.database.Database;
import dev.countersign.service.Caller;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Hidden;
import java.util.List;
import java.util.UUID;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Hidden
@RestController
final class FeedController {
    /** No issuer can have this name, so only a gateway's own token carries it. */
    private static final String GATEWAY = "@gateway";

    private static final int PAGE_SIZE = 1000;

    private final Database database;
    private final RevocationListener listener;

    FeedController(Database database, RevocationListener listener) {
        this.database = database;
        this.listener = listener;
    }

    @GetMapping(path = "/internal/revocations", produces = MediaType.APPLICATION_NDJSON_VALUE)
    Mono<Void> feed(Caller caller, ServerHttpResponse response) {
        if (!caller.idp().equals(GATEWAY)) {
            throw new Refusal(Code.ISSUER_NOT_ALLOWED, "Only a gateway may read the revocation feed.");
        }
        Broadcast broadcast = listener.broadcast()
                .orElseThrow(() -> new Refusal(
                        Code.SERVICE_UNAVAILABLE, "This replica is not listening to its database. Try again shortly."));
        // Once the answer has begun, ending it is the only way to report a failure; the gateway then reconnects.
        Flux<FeedLine> feed = broadcast
                .after(snapshot())
                .switchOnFirst((first, lines) -> first.hasValue() ? lines.onErrorComplete() : lines);
        response.getHeaders().setContentType(MediaType.APPLICATION_NDJSON);
        return response.writeAndFlushWith(
                feed.map(line -> Mono.just(response.bufferFactory().wrap(encode(line)))));
    }

    /** Spring's encoder writes to pooled buffers, and loses the first if the reader hangs up before it is sent. */
    private static byte[] encode(FeedLine line) {
        return (new String(Json.write(line), UTF_8) + "\n").getBytes(UTF_8);
    }

    /** In pages, so that a slow reader holds neither a connection nor the whole table. */
    private Flux<FeedLine> snapshot() {
        return pageAfter(new UUID(0, 0))
                .expand(page -> page.size() < PAGE_SIZE
                        ? Mono.empty()
                        : pageAfter(requireNonNull(page.get(PAGE_SIZE - 1).sid())))
                .concatMapIterable(page -> page, 1);
    }

    private Mono<List<FeedLine>> pageAfter(UUID session) {
        return database.query("""
                        SELECT session_id, ceil(extract(epoch FROM until))::bigint AS until FROM revocations
                        WHERE session_id > :after AND expires_at > now() ORDER BY session_id LIMIT :limit
                        """)
                .with("after", session)
                .with("limit", PAGE_SIZE)
                .list(row -> FeedLine.revoked(row.get("session_id", UUID.class), row.get("until", Long.class)));
    }
}
