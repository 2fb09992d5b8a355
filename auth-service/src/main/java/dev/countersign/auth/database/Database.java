package dev.countersign.auth.database;

import dev.countersign.service.database.Uninterrupted;
import java.time.Duration;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.stereotype.Component;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.publisher.Mono;

/** Runs statements and transactions on the pool. */
@Component
public final class Database {
    private static final Duration PATIENCE = Duration.ofSeconds(15);

    private final DatabaseClient client;
    private final TransactionalOperator transactions;

    Database(DatabaseClient client, TransactionalOperator transactions) {
        this.client = client;
        this.transactions = transactions;
    }

    public Query query(String sql) {
        return new Query(client.sql(sql));
    }

    /** Commits before it emits; an error rolls back. */
    public <T> Mono<T> transaction(Mono<T> work) {
        return guard(transactions.transactional(work));
    }

    static <T> Mono<T> guard(Mono<T> work) {
        return Uninterrupted.within(PATIENCE, work);
    }
}
