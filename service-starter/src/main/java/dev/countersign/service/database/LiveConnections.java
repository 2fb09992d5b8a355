package dev.countersign.service.database;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import org.springframework.r2dbc.connection.DelegatingConnectionFactory;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * After a restart of the database, each dead connection in the pool would fail one request. The pool's own {@code
 * acquire-retry} also repeats after a timeout, which makes refusals slow under overload; this does not.
 */
final class LiveConnections extends DelegatingConnectionFactory {
    private final Retry pastDeadConnections;

    LiveConnections(ConnectionFactory pool, int poolSize) {
        super(pool);
        // The pool reports a failed validation as exactly this class; the driver's own failures are subclasses.
        pastDeadConnections = Retry.max(poolSize)
                .filter(failure -> failure.getClass() == R2dbcNonTransientResourceException.class)
                .onRetryExhaustedThrow((retry, last) -> last.failure());
    }

    @Override
    public Mono<? extends Connection> create() {
        return super.create().retryWhen(pastDeadConnections);
    }
}
