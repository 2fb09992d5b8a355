package dev.countersign.auth.database;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import java.time.Duration;
import org.springframework.r2dbc.connection.DelegatingConnectionFactory;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.stereotype.Component;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/** Runs statements and transactions on the pool. */
@Component
public final class Database {
    /** For a server that neither answers nor hangs up. One that is merely slow meets its statement timeout first. */
    private static final Duration PATIENCE = Duration.ofSeconds(15);

    private final DatabaseClient client;
    private final TransactionalOperator transactions;

    Database(ConnectionPool pool) {
        ConnectionFactory connections = new LiveConnections(pool);
        client = DatabaseClient.create(connections);
        transactions = TransactionalOperator.create(new R2dbcTransactionManager(connections));
    }

    public Query query(String sql) {
        return new Query(client.sql(sql));
    }

    /** Commits before it emits; an error rolls back. */
    public <T> Mono<T> transaction(Mono<T> work) {
        return guard(transactions.transactional(work));
    }

    static <T> Mono<T> guard(Mono<T> work) {
        return Uninterrupted.run(work)
                .timeout(
                        PATIENCE,
                        Mono.error(() -> Refusal.forNow(
                                Code.SERVICE_UNAVAILABLE,
                                "The database does not answer. Try again shortly.",
                                Duration.ofSeconds(5))));
    }

    /** After a restart of the server the pool is full of dead connections, and would fail one request for each. */
    private static final class LiveConnections extends DelegatingConnectionFactory {
        private final Retry pastDeadConnections;

        LiveConnections(ConnectionPool pool) {
            super(pool);
            // The pool reports a failed validation as exactly this class; the driver's own failures are subclasses.
            pastDeadConnections = Retry.max(pool.getMetrics().orElseThrow().getMaxAllocatedSize())
                    .filter(failure -> failure.getClass() == R2dbcNonTransientResourceException.class)
                    .onRetryExhaustedThrow((retry, last) -> last.failure());
        }

        @Override
        public Mono<? extends Connection> create() {
            return super.create().retryWhen(pastDeadConnections);
        }
    }
}
