package dev.countersign.books;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.r2dbc.connection.DelegatingConnectionFactory;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.r2dbc.core.DatabaseClient;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * After a restart of the database, each dead connection in the pool would fail one request. The pool's own {@code
 * acquire-retry} also repeats after a timeout, which makes refusals slow under overload; this one does not.
 */
@Configuration(proxyBeanMethods = false)
class DatabaseConfiguration {
    /** The pool throws exactly this class when it discards a dead connection. The driver throws subclasses. */
    private static final Retry PAST_DEAD_CONNECTIONS =
            Retry.max(1_000).filter(error -> error.getClass() == R2dbcNonTransientResourceException.class);

    @Bean
    DatabaseClient databaseClient(ConnectionFactory pool) {
        return DatabaseClient.create(new DelegatingConnectionFactory(pool) {
            @Override
            public Mono<? extends Connection> create() {
                return super.create().retryWhen(PAST_DEAD_CONNECTIONS);
            }
        });
    }

    @Bean
    R2dbcTransactionManager transactionManager(DatabaseClient database) {
        return new R2dbcTransactionManager(database.getConnectionFactory());
    }
}
