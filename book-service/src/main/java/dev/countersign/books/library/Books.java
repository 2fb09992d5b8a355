package dev.countersign.books.library;

import dev.countersign.service.database.Uninterrupted;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.stereotype.Component;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.publisher.Mono;

/** Everyone's books, in PostgreSQL. */
@Component
public class Books {
    private static final Duration PATIENCE = Duration.ofSeconds(20);
    private static final String FROM_JSON = " FROM json_populate_record(NULL::books, :row::json)";
    private static final String WRITTEN = BookRows.CHANGING + ", " + BookRows.DERIVED;
    private static final String WHERE_OWN = " WHERE owner = :owner AND id = :id";

    private final DatabaseClient database;
    private final TransactionalOperator transaction;

    Books(DatabaseClient database, TransactionalOperator transaction) {
        this.database = database;
        this.transaction = transaction;
    }

    static Refusal noSuchBook() {
        return new Refusal(Code.NOT_FOUND, "You have no book with this id.");
    }

    Mono<Book> add(Owner owner, BookFields fields) {
        Instant now = Instant.now();
        Book book = Book.added(fields, now, now);
        return finishing(database.sql("INSERT INTO books SELECT *" + FROM_JSON)
                .bind("row", BookRows.write(owner, book).toString())
                .then()
                .onErrorMap(ErasedOwners::explain)
                .thenReturn(book));
    }

    Mono<Book> get(Owner owner, UUID id) {
        return finishing(select(owner, id, ""));
    }

    /** The edit sees the book under a lock, and may refuse by throwing. */
    Mono<Book> change(Owner owner, UUID id, Function<Book, BookFields> edit) {
        return locked(owner, id, current -> {
            Book changed = current.changedTo(edit.apply(current), Instant.now());
            return own(
                            "UPDATE books SET (" + WRITTEN + ") = (SELECT " + WRITTEN + FROM_JSON + ")" + WHERE_OWN,
                            owner,
                            id)
                    .bind("row", BookRows.write(owner, changed).toString())
                    .then()
                    .thenReturn(changed);
        });
    }

    /** The check sees the book under a lock, and may refuse by throwing. */
    Mono<Void> delete(Owner owner, UUID id, Consumer<Book> check) {
        return locked(owner, id, current -> {
            check.accept(current);
            return own("DELETE FROM books" + WHERE_OWN, owner, id).then();
        });
    }

    /** A page of the whole library, oldest first. */
    public Mono<Page> all(Owner owner, @Nullable String cursor) {
        return list(owner, BookQuery.everything(cursor));
    }

    /** The statement is put together from constants alone; all that a client sent is bound. */
    Mono<Page> list(Owner owner, BookQuery query) {
        Sort sort = query.sort();
        StringBuilder where = new StringBuilder("owner = :owner");
        Map<String, Object> values = new HashMap<>(Map.of("owner", owner.key(), "rows", query.limit() + 1));
        Search search = query.search();
        for (int i = 0; i < search.patterns().size(); i++) {
            where.append(" AND search_text LIKE :pattern" + i);
            values.put("pattern" + i, search.patterns().get(i));
        }
        for (int i = 0; i < search.plainWords().size(); i++) {
            where.append(" AND strpos(search_text, :word" + i + ") > 0");
            values.put("word" + i, search.plainWords().get(i));
        }
        if (!search.pairsSought().isEmpty()) {
            where.append(" AND search_pairs @> :pairs::smallint[]");
            values.put("pairs", search.pairsSought().toString());
        }
        if (query.status() != null) {
            where.append(" AND status = :status");
            values.put("status", query.status().text());
        }
        if (!query.tags().isEmpty()) {
            where.append(" AND tags @> :tags::text[]");
            values.put("tags", query.tags().toArray(String[]::new));
        }
        if (query.after() != null) {
            where.append(" AND (%s, id) %s (:key, :id)".formatted(sort.key(), sort.descending() ? "<" : ">"));
            values.putAll(Map.of("key", query.after().key(), "id", query.after().id()));
        }
        String direction = sort.descending() ? "DESC" : "ASC";
        String sql = "SELECT %s, %s AS sort_key FROM books WHERE %s ORDER BY sort_key %s, id %s LIMIT :rows"
                .formatted(BookRows.COLUMNS, sort.key(), where, direction, direction);
        return finishing(Mono.defer(() -> {
            Page.Builder page = new Page.Builder(query);
            return database.sql(sql).bindValues(values).map(page::offer).all().then(Mono.fromSupplier(page::build));
        }));
    }

    private <T> Mono<T> locked(Owner owner, UUID id, Function<Book, Mono<T>> work) {
        return finishing(
                transaction.transactional(select(owner, id, " FOR UPDATE").flatMap(work)));
    }

    private Mono<Book> select(Owner owner, UUID id, String lock) {
        return own("SELECT " + BookRows.COLUMNS + " FROM books" + WHERE_OWN + lock, owner, id)
                .map(BookRows::read)
                .one()
                .switchIfEmpty(Mono.error(Books::noSuchBook));
    }

    private DatabaseClient.GenericExecuteSpec own(String sql, Owner owner, UUID id) {
        return database.sql(sql).bind("owner", owner.key()).bind("id", id);
    }

    static <T> Mono<T> finishing(Mono<T> work) {
        return Uninterrupted.within(PATIENCE, work);
    }
}
