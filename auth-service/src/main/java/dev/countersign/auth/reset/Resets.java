package dev.countersign.auth.reset;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.StoredAccount;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.Guesses;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.Sessions;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.util.UUID;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Issues and redeems reset tokens. */
@Component
public final class Resets {
    /** Bounds the mail that a stranger can cause. The owner loses nothing: every token they were sent still works. */
    private static final int MAX_LIVE_TOKENS = 3;

    private final Database database;
    private final Accounts accounts;
    private final Sessions sessions;
    private final HashingQueue hashing;
    private final Guesses guesses;
    private final Audit audit;
    private final Duration lifetime;

    Resets(
            Database database,
            Accounts accounts,
            Sessions sessions,
            HashingQueue hashing,
            Guesses guesses,
            Audit audit,
            Settings settings) {
        this.database = database;
        this.accounts = accounts;
        this.sessions = sessions;
        this.hashing = hashing;
        this.guesses = guesses;
        this.audit = audit;
        this.lifetime = settings.reset().lifetime();
    }

    /** Makes the token valid and gives the account to mail it to. Empty if no mail is due. */
    Mono<Account> issue(String emailKey, OpaqueToken token) {
        return accounts.findByEmail(emailKey)
                .flatMap(found -> database.transaction(accounts.lock(found.id())
                        .map(StoredAccount::account)
                        .filter(Account::enabled)
                        .filterWhen(account -> store(account.id(), token))));
    }

    /** Gives whether the token was still there. */
    Mono<Boolean> remove(OpaqueToken token) {
        return database.query("DELETE FROM reset_tokens WHERE hash = :hash RETURNING 1")
                .with("hash", token.hash())
                .hasRows();
    }

    /** The token is looked up before the password is hashed, so a made-up one costs little. */
    public Mono<Void> confirm(OpaqueToken token, Password password, Client client) {
        return hashing.admit(hasher -> owner(token)
                .flatMap(account -> hasher.hash(password)
                        .flatMap(hash -> database.transaction(redeem(token, account, hash)))
                        .map(ended ->
                                audit.entry(AuditEvent.PASSWORD_RESET, account).with("sessionsEnded", ended)))
                .switchIfEmpty(Mono.error(
                        () -> Refusal.invalid("token", "is unknown, used or expired; ask for a new reset mail")))
                .flatMap(entry -> entry.from(client).write()));
    }

    private Mono<Boolean> store(UUID account, OpaqueToken token) {
        return database.query("""
                        INSERT INTO reset_tokens (hash, account_id, expires_at) SELECT :hash, :account, now() + :lifetime
                        WHERE (SELECT count(*) FROM reset_tokens WHERE account_id = :account AND expires_at > now()) < :max
                        RETURNING 1
                        """)
                .with("hash", token.hash())
                .with("account", account)
                .with("lifetime", lifetime)
                .with("max", MAX_LIVE_TOKENS)
                .hasRows();
    }

    /** Empty if the token is unknown, used or expired. */
    public Mono<UUID> owner(OpaqueToken token) {
        return database.query("SELECT account_id FROM reset_tokens WHERE hash = :hash AND expires_at > now()")
                .with("hash", token.hash())
                .first(row -> row.get("account_id", UUID.class));
    }

    private Mono<Long> redeem(OpaqueToken token, UUID account, String hash) {
        return accounts.lock(account)
                .filterWhen(locked -> remove(token))
                .flatMap(locked -> accounts.setPassword(account, hash)
                        .then(guesses.forgive(locked.emailKey()))
                        .then(sessions.endAll(account)));
    }
}
