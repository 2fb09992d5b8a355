package dev.countersign.auth.credentials;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import org.jspecify.annotations.Nullable;
import org.springframework.security.crypto.argon2.Argon2PasswordEncoder;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** Argon2id with OWASP's parameters: 19 MiB, two passes, one lane. {@link HashingQueue} hands it out. */
public final class Hasher {
    static final int MEMORY_KIB = 19 * 1024;

    private final Argon2PasswordEncoder argon2 = new Argon2PasswordEncoder(16, 32, 1, MEMORY_KIB, 2);
    private final Scheduler threads;

    /** The hash of a password that nobody knows. */
    private final String decoy = encode(OpaqueToken.create().text());

    Hasher(Scheduler threads) {
        this.threads = threads;
    }

    public Mono<String> hash(Password password) {
        return Mono.fromSupplier(() -> encode(password.text())).subscribeOn(threads);
    }

    /** Without a hash it does the same work and says no, so that the time taken does not show who has an account. */
    Mono<Boolean> matches(Password password, @Nullable String hash) {
        return Mono.fromSupplier(() -> argon2.matches(password.text(), requireNonNullElse(hash, decoy)) && hash != null)
                .subscribeOn(threads);
    }

    private String encode(String text) {
        return requireNonNull(argon2.encode(text));
    }
}
