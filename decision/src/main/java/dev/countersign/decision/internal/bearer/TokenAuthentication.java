package dev.countersign.decision.internal.bearer;

import dev.countersign.decision.internal.issuer.Issuers;
import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Components;
import dev.countersign.tokens.verify.VerifiedIdentity;
import reactor.core.publisher.Mono;

/** A caller who brought a token. */
public record TokenAuthentication(VerifiedIdentity caller, Mono<Void> commit) implements Authentication {
    @Override
    public Mono<Authentication> renew(Components current) {
        return current.get(Issuers.class).renew(caller).map(renewed -> new TokenAuthentication(renewed, Mono.empty()));
    }
}
