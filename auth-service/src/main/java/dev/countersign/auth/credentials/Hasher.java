package dev.countersign.auth.credentials;

import static java.util.Objects.requireNonNullElse;

import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** Hashes passwords on threads of its own. {@link HashingQueue} hands it out. */
public final class Hasher {
    private final Argon2 argon2;
    private final Scheduler threads;

    /** The hash of a password that nobody knows. */
    private final String decoy;

    Hasher(Argon2 argon2, Scheduler threads) {
        this.argon2 = argon2;
        this.threads = threads;
        this.decoy = argon2.hash(OpaqueToken.create().text());
    }

    /** What to store for it. */
    public Mono<String> hash(Credential credential) {
        return credential instanceof Password password
                ? Mono.fromSupplier(() -> argon2.hash(password.text())).subscribeOn(threads)
                : Mono.just(((ImportedHash) credential).toStore());
    }

    /** Without a hash it does the same work and says no, so that the time taken does not show who has an account. */
    Mono<Boolean> matches(Password password, @Nullable String hash) {
        if (hash != null && ImportedHash.isStoredIn(hash)) {
            return Mono.fromSupplier(() -> ImportedHash.read(hash).matches(password, argon2))
                    .subscribeOn(threads);
        }
        return Mono.fromSupplier(() -> argon2.matches(password.text(), requireNonNullElse(hash, decoy)) && hash != null)
                .subscribeOn(threads);
    }
}
