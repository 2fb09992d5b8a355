package dev.countersign.auth.admin;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.NewAccount;
import dev.countersign.auth.accounts.Role;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.callers.Administrator;
import dev.countersign.auth.callers.Members;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.Sessions;
import dev.countersign.service.database.Uninterrupted;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Creates accounts and changes what they may do. */
@Component
final class Administration {
    /** Any number that nothing else in this database uses as an advisory lock. */
    private static final long LOCK = 0x61646d696eL;

    private final Database database;
    private final Accounts accounts;
    private final Members members;
    private final Sessions sessions;
    private final HashingQueue hashing;
    private final Audit audit;

    /** Null leaves as it is. */
    record Access(@Nullable List<Role> roles, @Nullable Boolean enabled) {}

    private record Change(Account before, Account after, long sessionsEnded) {}

    Administration(
            Database database,
            Accounts accounts,
            Members members,
            Sessions sessions,
            HashingQueue hashing,
            Audit audit) {
        this.database = database;
        this.accounts = accounts;
        this.members = members;
        this.sessions = sessions;
        this.hashing = hashing;
        this.audit = audit;
    }

    Mono<Account> create(Administrator actor, NewAccount account, Client client) {
        return hashing.admit(hasher -> hasher.hash(account.password())
                .flatMap(hash -> onBehalfOf(actor, accounts.create(account, hash)))
                .delayUntil(created -> entry(AuditEvent.ACCOUNT_CREATED, created)
                        .with("actor", actor.member().id())
                        .from(client)
                        .write()));
    }

    /** Empty if there is an administrator already. */
    Mono<Account> createFirst(Supplier<NewAccount> first) {
        return hashing.admit(hasher -> exclusively(accounts.hasAdministrator()
                        .filter(exists -> !exists)
                        .map(none -> first.get())
                        .flatMap(account ->
                                hasher.hash(account.password()).flatMap(hash -> accounts.create(account, hash))))
                .delayUntil(created -> entry(AuditEvent.ACCOUNT_CREATED, created)
                        .with("actor", "configuration")
                        .write()));
    }

    /** Empty if there is no such account. */
    Mono<Account> change(Administrator actor, UUID id, Access access, Client client) {
        return Uninterrupted.run(onBehalfOf(actor, accounts.lock(id).flatMap(locked -> apply(locked.account(), access)))
                .delayUntil(change -> report(change, actor, client))
                .map(Change::after));
    }

    private Mono<Change> apply(Account before, Access access) {
        List<Role> roles = requireNonNullElse(access.roles(), before.roles());
        boolean enabled = requireNonNullElse(access.enabled(), before.enabled());
        if (roles.equals(before.roles()) && enabled == before.enabled()) {
            return Mono.just(new Change(before, before, 0));
        }
        return accounts.setAccess(before.id(), roles, enabled)
                .filterWhen(after -> accounts.hasAdministrator())
                .switchIfEmpty(Mono.error(() -> new Refusal(
                        Code.LAST_ADMINISTRATOR,
                        "This is the last enabled administrator. Give another account the role ADMIN first.")))
                .flatMap(after -> sessions.endAll(after.id()).map(ended -> new Change(before, after, ended)));
    }

    /** Losing the role ends one's sessions, so an actor whose session still stands under the lock still has it. */
    private <T> Mono<T> onBehalfOf(Administrator actor, Mono<T> work) {
        return exclusively(members.requireStillLoggedIn(actor.member()).then(work));
    }

    /** Row locks would not do: two administrators who remove each other lock different rows. */
    private <T> Mono<T> exclusively(Mono<T> work) {
        return database.transaction(database.query("SELECT 1 FROM pg_advisory_xact_lock(" + LOCK + ")")
                .hasRows()
                .then(work));
    }

    private Mono<Void> report(Change change, Administrator actor, Client client) {
        if (change.after().equals(change.before())) {
            return Mono.empty();
        }
        return entry(AuditEvent.ACCOUNT_CHANGED, change.after())
                .with("rolesBefore", Role.names(change.before().roles()))
                .with("enabledBefore", change.before().enabled())
                .with("sessionsEnded", change.sessionsEnded())
                .with("actor", actor.member().id())
                .from(client)
                .write();
    }

    private Audit.Entry entry(AuditEvent event, Account account) {
        return audit.entry(event, account.id())
                .with("roles", Role.names(account.roles()))
                .with("enabled", account.enabled());
    }
}
