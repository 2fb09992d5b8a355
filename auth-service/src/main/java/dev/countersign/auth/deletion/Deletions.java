package dev.countersign.auth.deletion;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.Roles;
import dev.countersign.auth.accounts.StoredAccount;
import dev.countersign.auth.admin.AdministratorsLock;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.callers.Administrator;
import dev.countersign.auth.callers.Member;
import dev.countersign.auth.credentials.Guesses;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.Sessions;
import dev.countersign.service.database.Uninterrupted;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.UUID;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Deletes accounts. Each method gives the id of the one that it deleted. */
@Component
@Conditional(WhenDeletionIsOn.class)
record Deletions(
        AdministratorsLock administrators,
        Accounts accounts,
        Sessions sessions,
        HashingQueue hashing,
        Guesses guesses,
        Erasures erasures,
        Audit audit) {

    Mono<UUID> byOwner(Member member, Password password, Client client) {
        String hash = member.stored().passwordHash();
        Mono<StoredAccount> unchanged = accounts.lock(member.id())
                .filter(locked -> locked.passwordHash().equals(hash));
        return hashing.admit(hasher -> guesses.check(hasher, member.asGuesser(), password, hash))
                .flatMap(right -> right ? delete(member, unchanged, client) : Mono.empty())
                .switchIfEmpty(audit.entry(AuditEvent.ACCOUNT_DELETION_FAILED, member.id())
                        .with("session", member.session())
                        .from(client)
                        .write()
                        .then(Mono.error(() -> new Refusal(Code.CREDENTIALS_INVALID, "The password is wrong."))));
    }

    /** Empty if there is no such account. */
    Mono<UUID> byAdministrator(Administrator actor, UUID id, Client client) {
        return delete(actor.member(), accounts.lock(id), client);
    }

    private Mono<UUID> delete(Member actor, Mono<StoredAccount> locking, Client client) {
        return Uninterrupted.run(administrators
                .onBehalfOf(
                        actor,
                        locking.flatMap(locked -> remove(locked, actor.subjectOf(locked.id()))
                                .map(ended -> new Deleted(locked.id(), ended))))
                .delayUntil(deleted -> audit.entry(AuditEvent.ACCOUNT_DELETED, deleted.id())
                        .with("sessionsEnded", deleted.sessionsEnded())
                        .with("actor", actor.id())
                        .from(client)
                        .write())
                .map(Deleted::id)
                .delayUntil(id -> erasures.tryAtOnce(actor.subjectOf(id))));
    }

    private record Deleted(UUID id, long sessionsEnded) {}

    /** Sessions go first: a refresh that holds one needs the account's row, and the two would deadlock. */
    private Mono<Long> remove(StoredAccount stored, String subject) {
        Account account = stored.account();
        boolean administrator = account.enabled() && account.roles().contains(Roles.ADMIN);
        return sessions.endAll(account.id())
                .delayUntil(ended -> accounts.delete(stored)
                        .then(administrator ? administrators.requireAnAdministrator() : Mono.empty())
                        .then(guesses.forgive(stored.emailKey()))
                        .then(erasures.add(subject)));
    }
}
