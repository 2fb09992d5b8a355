package dev.countersign.auth.sessions;

import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.accounts.StoredAccount;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.Guesses;
import dev.countersign.auth.credentials.Hasher;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.request.Client;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Exchanges a password for a new session. An unknown address, a disabled account and a wrong password look alike. */
@Component
final class Logins {
    private final Database database;
    private final Accounts accounts;
    private final HashingQueue hashing;
    private final Guesses guesses;
    private final Sessions sessions;
    private final Grants grants;
    private final Audit audit;

    record Attempt(EmailAddress email, Password password, boolean rememberMe, Client client) {}

    private record Started(Sessions.Lease lease, Tokens tokens) {}

    Logins(
            Database database,
            Accounts accounts,
            HashingQueue hashing,
            Guesses guesses,
            Sessions sessions,
            Grants grants,
            Audit audit) {
        this.database = database;
        this.accounts = accounts;
        this.hashing = hashing;
        this.guesses = guesses;
        this.sessions = sessions;
        this.grants = grants;
        this.audit = audit;
    }

    Mono<Tokens> logIn(Attempt attempt) {
        return hashing.admit(hasher -> accounts.findByEmail(attempt.email().key())
                .singleOptional()
                .flatMap(found -> judge(hasher, attempt, found.orElse(null))));
    }

    private Mono<Tokens> judge(Hasher hasher, Attempt attempt, @Nullable StoredAccount found) {
        Guesses.Guesser guesser =
                new Guesses.Guesser(attempt.email().key(), attempt.client().network());
        String hash = found != null && found.account().enabled() ? found.passwordHash() : null;
        return guesses.check(hasher, guesser, attempt.password(), hash)
                .flatMap(right -> right && found != null ? database.transaction(start(found, attempt)) : Mono.empty())
                .flatMap(
                        started -> audit.entry(AuditEvent.LOGIN, started.lease().account())
                                .with("session", started.lease().session())
                                .from(attempt.client())
                                .write()
                                .thenReturn(started.tokens()))
                .switchIfEmpty(Mono.defer(() -> refuse(found, attempt.client())));
    }

    /** Hashing took a while. The password may have changed since, and the session would then outlive the change. */
    private Mono<Started> start(StoredAccount checked, Attempt attempt) {
        return accounts.lock(checked.id())
                .filter(now -> now.account().enabled() && now.passwordHash().equals(checked.passwordHash()))
                .flatMap(now -> sessions.start(now.id(), attempt.rememberMe(), attempt.client())
                        .flatMap(
                                lease -> grants.issue(lease, now.account()).map(tokens -> new Started(lease, tokens))));
    }

    private Mono<Tokens> refuse(@Nullable StoredAccount found, Client client) {
        String reason = found == null ? "unknown_address" : found.account().enabled() ? "wrong_password" : "disabled";
        return audit.entry(AuditEvent.LOGIN_FAILED, found == null ? null : found.id())
                .with("reason", reason)
                .from(client)
                .write()
                .then(Mono.error(
                        new Refusal(Code.CREDENTIALS_INVALID, "The e-mail address or the password is wrong.")));
    }
}
