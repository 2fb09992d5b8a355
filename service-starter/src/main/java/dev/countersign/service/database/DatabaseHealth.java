package dev.countersign.service.database;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.R2dbcTransientResourceException;
import java.time.Duration;
import java.util.concurrent.TimeoutException;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.core.NestedExceptionUtils;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Up if a request could be served now. Spring Boot's own indicator waits for ever on a silent connection, and is content
 * with a server that takes no writes.
 */
final class DatabaseHealth implements ReactiveHealthIndicator {
    private static final Duration PATIENCE = Duration.ofSeconds(4);
    private static final String READ_ONLY_TRANSACTION = "25006";

    private final ConnectionFactory connections;
    private final boolean needsWrites;

    DatabaseHealth(ConnectionFactory connections, boolean needsWrites) {
        this.connections = connections;
        this.needsWrites = needsWrites;
    }

    @Override
    public Mono<Health> health() {
        Mono<Void> check = Mono.usingWhen(
                connections.create(),
                connection -> needsWrites
                        ? requireWritable(connection)
                        : isReadOnly(connection).then(),
                Connection::close);
        return Uninterrupted.run(check)
                .timeout(PATIENCE, Mono.error(() -> new TimeoutException("The database does not respond")))
                .thenReturn(Health.up().withDetail("database", "PostgreSQL").build())
                .onErrorResume(failure -> Mono.just(Health.down()
                        .withDetail(
                                "reason",
                                NestedExceptionUtils.getMostSpecificCause(failure)
                                        .toString())
                        .build()));
    }

    static Mono<Void> requireWritable(Connection connection) {
        return isReadOnly(connection)
                .flatMap(readOnly -> readOnly
                        ? Mono.error(new R2dbcTransientResourceException(
                                "The database is read-only: a standby, or set to take no writes",
                                READ_ONLY_TRANSACTION))
                        : Mono.empty());
    }

    private static Mono<Boolean> isReadOnly(Connection connection) {
        return Flux.defer(() ->
                        connection.createStatement("SHOW transaction_read_only").execute())
                .flatMap(result -> result.map(row -> "on".equals(row.get(0, String.class))))
                .single();
    }
}
