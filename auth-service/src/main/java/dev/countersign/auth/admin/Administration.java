package dev.countersign.auth.admin;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.NewAccount;
import dev.countersign.auth.accounts.Roles;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.callers.Administrator;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.Sessions;
import dev.countersign.service.database.Uninterrupted;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Creates accounts and changes what they may do. */
@Component
final class Administration {
    private final AdministratorsLock lock;
    private final Accounts accounts;
    private final Sessions sessions;
    private final HashingQueue hashing;
    private final Audit audit;
    private final Roles known;

    /** Null leaves as it is. */
    record Access(@Nullable List<String> roles, @Nullable Boolean enabled) {}

    private record Change(Account before, Account after, long sessionsEnded) {}

    Administration(
            AdministratorsLock lock,
            Accounts accounts,
            Sessions sessions,
            HashingQueue hashing,
            Audit audit,
            Roles known) {
        this.known = known;
        this.lock = lock;
        this.accounts = accounts;
        this.sessions = sessions;
        this.hashing = hashing;
        this.audit = audit;
    }

    Mono<Account> create(Administrator actor, NewAccount account, Client client) {
        return hashing.admit(hasher -> hasher.hash(account.credential())
                .flatMap(hash -> lock.onBehalfOf(actor.member(), accounts.create(account, hash)))
                .delayUntil(created -> entry(AuditEvent.ACCOUNT_CREATED, created)
                        .with("actor", actor.member().id())
                        .from(client)
                        .write()));
    }

    /** Empty if there is an administrator already. */
    Mono<Account> createFirst(Supplier<NewAccount> first) {
        return hashing.admit(hasher -> lock.exclusively(accounts.hasAdministrator()
                        .filter(exists -> !exists)
                        .map(none -> first.get())
                        .flatMap(account ->
                                hasher.hash(account.credential()).flatMap(hash -> accounts.create(account, hash))))
                .delayUntil(created -> entry(AuditEvent.ACCOUNT_CREATED, created)
                        .with("actor", "configuration")
                        .write()));
    }

    /** Empty if there is no such account. */
    Mono<Account> change(Administrator actor, UUID id, Access access, Client client) {
        return Uninterrupted.run(lock.onBehalfOf(
                        actor.member(), accounts.lock(id).flatMap(locked -> apply(locked.account(), access)))
                .delayUntil(change -> report(change, actor, client))
                .map(Change::after));
    }

    private Mono<Change> apply(Account before, Access access) {
        List<String> roles = requireNonNullElse(access.roles(), before.roles());
        known.check("roles", roles, before.roles());
        boolean enabled = requireNonNullElse(access.enabled(), before.enabled());
        if (roles.equals(before.roles()) && enabled == before.enabled()) {
            return Mono.just(new Change(before, before, 0));
        }
        return accounts.setAccess(before.id(), roles, enabled)
                .delayUntil(after -> lock.requireAnAdministrator())
                .flatMap(after -> sessions.endAll(after.id()).map(ended -> new Change(before, after, ended)));
    }

    private Mono<Void> report(Change change, Administrator actor, Client client) {
        if (change.after().equals(change.before())) {
            return Mono.empty();
        }
        return entry(AuditEvent.ACCOUNT_CHANGED, change.after())
                .with("rolesBefore", change.before().roles())
                .with("enabledBefore", change.before().enabled())
                .with("sessionsEnded", change.sessionsEnded())
                .with("actor", actor.member().id())
                .from(client)
                .write();
    }

    private Audit.Entry entry(AuditEvent event, Account account) {
        return audit.entry(event, account.id()).with("roles", account.roles()).with("enabled", account.enabled());
    }
}
