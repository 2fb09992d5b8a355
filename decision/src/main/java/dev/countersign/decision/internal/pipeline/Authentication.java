package dev.countersign.decision.internal.pipeline;

import dev.countersign.tokens.verify.VerifiedIdentity;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** A verified caller, and what later stages need of their credential, whatever its kind. */
public interface Authentication {
    VerifiedIdentity caller();

    /** For the access log: the ID of a credential that has one that is not secret. */
    default @Nullable String keyId() {
        return null;
    }

    /** Uses up whatever works only once. It is called after the request has been authorized. */
    default Mono<Void> commit() {
        return Mono.empty();
    }

    /**
     * The same credential as it is now, under the configuration in force. It fails with a refusal once the credential
     * no longer holds. An open stream calls this four times a second, so it must seldom ask another server.
     */
    Mono<Authentication> renew(Components current);

    /** Whether this gateway knows that the credential itself has been withdrawn. It asks no one. */
    default boolean isWithdrawn(Components current) {
        return false;
    }
}
