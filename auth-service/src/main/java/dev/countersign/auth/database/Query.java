package dev.countersign.auth.database;

import io.r2dbc.postgresql.codec.Interval;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.r2dbc.core.DatabaseClient;
import reactor.core.publisher.Mono;

/** One SQL statement and its named parameters. It joins the transaction in which it is subscribed, if any. */
public final class Query {
    private final DatabaseClient.GenericExecuteSpec statement;

    Query(DatabaseClient.GenericExecuteSpec statement) {
        this.statement = statement;
    }

    public Query with(String name, Object value) {
        return new Query(statement.bind(name, value instanceof Duration duration ? Interval.of(duration) : value));
    }

    public <T> Query with(String name, @Nullable T value, Class<T> type) {
        return value == null ? new Query(statement.bindNull(name, type)) : with(name, value);
    }

    public <T> Mono<List<T>> list(Function<Columns, T> reader) {
        return Database.guard(
                statement.map(row -> reader.apply(new Columns(row))).all().collectList());
    }

    /** The first row, or empty. */
    public <T> Mono<T> first(Function<Columns, T> reader) {
        return list(reader).mapNotNull(rows -> rows.isEmpty() ? null : rows.get(0));
    }

    public Mono<Boolean> hasRows() {
        return first(row -> true).hasElement();
    }

    /** Runs the statement and gives the number of rows that it changed. */
    public Mono<Long> update() {
        return Database.guard(statement.fetch().rowsUpdated());
    }
}
