package dev.countersign.service.database;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import org.springframework.core.InfrastructureProxy;
import org.springframework.r2dbc.connection.DelegatingConnectionFactory;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * After a restart of the database, each dead connection in the pool would fail one request. The pool's own {@code
 * acquire-retry} also repeats after a timeout, which makes refusals slow under overload; this does not.
 *
 * <p>As an {@link InfrastructureProxy} it shares its transactions with whoever uses the pool itself.
 */
final class LiveConnections extends DelegatingConnectionFactory implements InfrastructureProxy {
    /** Each attempt drops one dead connection without waiting for anything, and no pool holds more than this. */
    private static final int MOST_DEAD = 500;

    /** The pool reports a failed validation as exactly this class; the driver's own failures are subclasses. */
    private static final Retry PAST_DEAD_CONNECTIONS = Retry.max(MOST_DEAD)
            .filter(failure -> failure.getClass() == R2dbcNonTransientResourceException.class)
            .onRetryExhaustedThrow((retry, last) -> last.failure());

    LiveConnections(ConnectionFactory pool) {
        super(pool);
    }

    @Override
    public Mono<? extends Connection> create() {
        return super.create().retryWhen(PAST_DEAD_CONNECTIONS);
    }

    @Override
    public Object getWrappedObject() {
        return getTargetConnectionFactory();
    }
}
