package dev.countersign.auth.accounts;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.database.Database;
import dev.countersign.auth.database.Query;
import dev.countersign.auth.request.Page;
import dev.countersign.auth.request.Paging;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** The table of accounts. */
@Component
public final class Accounts {
    private static final Pattern ACCENTS = Pattern.compile("\\p{M}+");

    private final Database database;

    /** Null matches all. */
    public record Filter(
            @Nullable String text,
            @Nullable String role,
            @Nullable Boolean enabled) {}

    Accounts(Database database) {
        this.database = database;
    }

    /** Refuses with {@code email_taken}; of two that race, the unique index picks one. */
    public Mono<Account> create(NewAccount account, String passwordHash) {
        Query insert = database.query("""
                        INSERT INTO accounts (email, email_key, password_hash, first_name, last_name, search_text, roles, enabled)
                        VALUES (:email, :key, :hash, :first, :last, :search, :roles, :enabled)
                        ON CONFLICT (email_key) DO NOTHING RETURNING *
                        """)
                .with("email", account.email().text())
                .with("key", account.email().key())
                .with("hash", passwordHash)
                .with("roles", asArray(account.roles()))
                .with("enabled", account.enabled());
        return withNames(insert, account.email().text(), account.names())
                .first(Account::read)
                .switchIfEmpty(Mono.error(() -> new Refusal(
                        Code.EMAIL_TAKEN,
                        "An account has this e-mail address already. Log in, or reset its password.")));
    }

    public Mono<StoredAccount> find(UUID id) {
        return database.query("SELECT * FROM accounts WHERE id = :id")
                .with("id", id)
                .first(StoredAccount::read);
    }

    public Mono<StoredAccount> findByEmail(String emailKey) {
        return database.query("SELECT * FROM accounts WHERE email_key = :key")
                .with("key", emailKey)
                .first(StoredAccount::read);
    }

    /** The enabled account whose session this is, while the session lasts. */
    public Mono<StoredAccount> findBySession(UUID session) {
        return database.query("""
                        SELECT a.* FROM accounts a JOIN sessions s ON s.account_id = a.id
                        WHERE s.id = :session AND s.expires_at > now() AND a.enabled
                        """).with("session", session).first(StoredAccount::read);
    }

    /**
     * The account as it is now, locked until the transaction ends. FOR UPDATE would also block the foreign-key check
     * of a refresh, which holds its session, and the two could deadlock.
     */
    public Mono<StoredAccount> lock(UUID id) {
        return database.query("SELECT * FROM accounts WHERE id = :id FOR NO KEY UPDATE")
                .with("id", id)
                .first(StoredAccount::read);
    }

    /** Newest first. The text is looked for in the address and the names, ignoring case and accents. */
    public Mono<Page<Account>> search(Filter filter, Paging paging) {
        Query query = database.query("""
                        SELECT * FROM accounts
                        WHERE strpos(search_text, :text) > 0 AND roles @> :roles::text[] AND enabled = coalesce(:enabled, enabled)
                        """ + Paging.SQL)
                .with("text", fold(requireNonNullElse(filter.text(), "").strip()))
                .with("roles", asArray(Stream.ofNullable(filter.role()).toList()))
                .with("enabled", filter.enabled(), Boolean.class);
        return paging.fetch(query, Account::read, account -> new Paging.Position(account.createdAt(), account.id()));
    }

    public Mono<Account> rename(Account account, Names names) {
        Query update = database.query("""
                        UPDATE accounts SET first_name = :first, last_name = :last, search_text = :search, updated_at = now()
                        WHERE id = :id RETURNING *
                        """).with("id", account.id());
        return withNames(update, account.email(), names).first(Account::read);
    }

    /** Also voids the reset tokens that have been mailed. */
    public Mono<Void> setPassword(UUID id, String passwordHash) {
        return database.query("UPDATE accounts SET password_hash = :hash, updated_at = now() WHERE id = :id")
                .with("id", id)
                .with("hash", passwordHash)
                .update()
                .then(voidResetTokens(id));
    }

    /** Stores the same password under another hash, so nothing else about the account changes. */
    public Mono<Void> rehash(UUID id, String passwordHash) {
        return database.query("UPDATE accounts SET password_hash = :hash WHERE id = :id")
                .with("id", id)
                .with("hash", passwordHash)
                .update()
                .then();
    }

    /** Disabling also voids the reset tokens that have been mailed. */
    public Mono<Account> setAccess(UUID id, List<String> roles, boolean enabled) {
        return database.query(
                        "UPDATE accounts SET roles = :roles, enabled = :enabled, updated_at = now() WHERE id = :id RETURNING *")
                .with("id", id)
                .with("roles", asArray(roles))
                .with("enabled", enabled)
                .first(Account::read)
                .delayUntil(changed -> enabled ? Mono.empty() : voidResetTokens(id));
    }

    /** With its reset tokens, and any request for a mail that still holds its address. */
    public Mono<Void> delete(StoredAccount account) {
        return database.query("""
                        WITH requests AS (DELETE FROM reset_requests WHERE email_key = :key)
                        DELETE FROM accounts WHERE id = :id
                        """)
                .with("id", account.id())
                .with("key", account.emailKey())
                .update()
                .then();
    }

    public Mono<Boolean> hasAdministrator() {
        return database.query("SELECT 1 FROM accounts WHERE enabled AND 'ADMIN' = ANY (roles) LIMIT 1")
                .hasRows();
    }

    private Mono<Void> voidResetTokens(UUID id) {
        return database.query("DELETE FROM reset_tokens WHERE account_id = :id")
                .with("id", id)
                .update()
                .then();
    }

    private static Query withNames(Query query, String email, Names names) {
        String searchable = Stream.of(email, names.first(), names.last())
                .filter(Objects::nonNull)
                .collect(Collectors.joining(" "));
        return query.with("first", names.first(), String.class)
                .with("last", names.last(), String.class)
                .with("search", fold(searchable));
    }

    private static String fold(String text) {
        return ACCENTS.matcher(Normalizer.normalize(text, Normalizer.Form.NFD))
                .replaceAll("")
                .toLowerCase(Locale.ROOT);
    }

    private static String[] asArray(List<String> roles) {
        return roles.toArray(String[]::new);
    }
}
