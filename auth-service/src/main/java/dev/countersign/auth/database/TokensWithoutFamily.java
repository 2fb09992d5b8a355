package dev.countersign.auth.database;

import java.time.Instant;
import java.util.UUID;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Bounds the refresh tokens of schema version 1, which are recognised by their rows alone. A session keeps those that
 * were used last. Of unused ones there is no telling which are the newest: too many go together, once the session has a
 * newer token.
 */
final class TokensWithoutFamily {
    private static final int MOST = 500;
    private static final int BATCH = 20_000;

    private final Database database;

    TokensWithoutFamily(Database database) {
        this.database = database;
    }

    Mono<Void> trim() {
        return database.query("""
                        SELECT session_id, first_used_at IS NULL AS unused FROM refresh_tokens WHERE issued_at IS NULL
                        GROUP BY 1, 2 HAVING count(*) > :most
                        """)
                .with("most", MOST)
                .list(row -> row.get("unused", Boolean.class)
                        ? deleteUnused(row.get("session_id", UUID.class))
                        : deleteUsedLongest(row.get("session_id", UUID.class)))
                .flatMapMany(Flux::concat)
                .then();
    }

    private Mono<Void> deleteUnused(UUID session) {
        return inBatches(deleteTokens(
                session, "first_used_at IS NULL AND (SELECT family FROM sessions WHERE id = :session) IS NOT NULL"));
    }

    private Mono<Void> deleteUsedLongest(UUID session) {
        return database.query("""
                        SELECT first_used_at FROM refresh_tokens
                        WHERE session_id = :session AND issued_at IS NULL AND first_used_at IS NOT NULL
                        ORDER BY first_used_at DESC OFFSET :most LIMIT 1
                        """)
                .with("session", session)
                .with("most", MOST)
                .first(row -> row.get("first_used_at", Instant.class))
                .flatMap(last -> inBatches(
                        deleteTokens(session, "first_used_at <= :last").with("last", last)));
    }

    private Query deleteTokens(UUID session, String condition) {
        return database.query("DELETE FROM refresh_tokens WHERE ctid = ANY (ARRAY(SELECT ctid FROM refresh_tokens"
                        + " WHERE session_id = :session AND issued_at IS NULL AND " + condition + " LIMIT "
                        + BATCH + " FOR UPDATE SKIP LOCKED))")
                .with("session", session);
    }

    private static Mono<Void> inBatches(Query delete) {
        return delete.update().repeat().takeUntil(deleted -> deleted < BATCH).then();
    }
}
