package dev.countersign.auth.sessions;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.accounts.StoredAccount;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.Guesses;
import dev.countersign.auth.credentials.Hasher;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.credentials.ImportedHash;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.request.Client;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Exchanges a password for a new session. An unknown address, a disabled account and a wrong password look alike. */
@Component
public final class Logins {
    private final Database database;
    private final Accounts accounts;
    private final HashingQueue hashing;
    private final Guesses guesses;
    private final Sessions sessions;

    private final Audit audit;

    public record Attempt(EmailAddress email, Password password, boolean rememberMe, Client client) {}

    private record Started<T>(Sessions.Lease lease, T issued) {}

    Logins(
            Database database,
            Accounts accounts,
            HashingQueue hashing,
            Guesses guesses,
            Sessions sessions,
            Audit audit) {
        this.database = database;
        this.accounts = accounts;
        this.hashing = hashing;
        this.guesses = guesses;
        this.sessions = sessions;

        this.audit = audit;
    }

    /** In the transaction that starts the session, {@code issue} gives it its tokens or its cookie. */
    public <T> Mono<T> logIn(Attempt attempt, BiFunction<Sessions.Lease, Account, Mono<T>> issue) {
        return hashing.admit(hasher -> judge(hasher, attempt, issue, /* mayRepeat= */ true));
    }

    private <T> Mono<T> judge(
            Hasher hasher, Attempt attempt, BiFunction<Sessions.Lease, Account, Mono<T>> issue, boolean mayRepeat) {
        Guesses.Guesser guesser =
                new Guesses.Guesser(attempt.email().key(), attempt.client().network());
        return accounts.findByEmail(attempt.email().key()).singleOptional().flatMap(lookup -> {
            StoredAccount found = lookup.orElse(null);
            String hash = found != null && found.account().enabled() ? found.passwordHash() : null;
            return guesses.check(hasher, guesser, attempt.password(), hash).flatMap(right -> {
                if (!right || found == null) {
                    return refuse(found, attempt.client());
                }
                boolean imported = ImportedHash.isStoredIn(found.passwordHash());
                return (imported ? hasher.hash(attempt.password()) : Mono.just(found.passwordHash()))
                        .flatMap(toKeep -> database.transaction(start(found, toKeep, attempt, issue)))
                        .flatMap(started -> report(started, attempt.client()))
                        // A parallel first login may have replaced the imported hash with one of the same password.
                        .switchIfEmpty(Mono.defer(() -> imported && mayRepeat
                                ? judge(hasher, attempt, issue, /* mayRepeat= */ false)
                                : refuse(found, attempt.client())));
            });
        });
    }

    /** Hashing took a while. The password may have changed since, and the session would then outlive the change. */
    private <T> Mono<Started<T>> start(
            StoredAccount checked,
            String hashToKeep,
            Attempt attempt,
            BiFunction<Sessions.Lease, Account, Mono<T>> issue) {
        return accounts.lock(checked.id())
                .filter(now -> now.account().enabled() && now.passwordHash().equals(checked.passwordHash()))
                .delayUntil(now ->
                        hashToKeep.equals(now.passwordHash()) ? Mono.empty() : accounts.rehash(now.id(), hashToKeep))
                .flatMap(now -> sessions.start(now.id(), attempt.rememberMe(), attempt.client())
                        .flatMap(lease ->
                                issue.apply(lease, now.account()).map(issued -> new Started<>(lease, issued))));
    }

    private <T> Mono<T> report(Started<T> started, Client client) {
        return audit.entry(AuditEvent.LOGIN, started.lease().account())
                .with("session", started.lease().session())
                .from(client)
                .write()
                .thenReturn(started.issued());
    }

    private <T> Mono<T> refuse(@Nullable StoredAccount found, Client client) {
        String reason = found == null ? "unknown_address" : found.account().enabled() ? "wrong_password" : "disabled";
        return audit.entry(AuditEvent.LOGIN_FAILED, found == null ? null : found.id())
                .with("reason", reason)
                .from(client)
                .write()
                .then(Mono.error(
                        new Refusal(Code.CREDENTIALS_INVALID, "The e-mail address or the password is wrong.")));
    }
}
