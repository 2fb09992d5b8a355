package dev.countersign.gateway.cases;

import dev.countersign.decision.internal.engine.PolicyEngine;
import dev.countersign.decision.internal.pipeline.AccessRequest;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.rule.Facts;
import dev.countersign.tokens.verify.Checklist;
import java.util.Locale;
import reactor.core.publisher.Mono;

/** Takes the place of a route's policy engine, and responds as the case says. */
record StatedEngine(String name, Case given) implements Authorizer {
    @Override
    public Mono<Void> authorize(AccessRequest access, Checklist checks) {
        Case.EngineResponse response = given.authorizer();
        if (response == null) {
            throw given.entry()
                    .wrong("reaches the authorizer " + name + "; add authorizer: allow, deny or unavailable");
        }
        String found = "the case says " + response.name().toLowerCase(Locale.ROOT);
        checks.note(
                "authorizer " + name,
                response == Case.EngineResponse.ALLOW,
                () -> "that the engine allows it",
                () -> found);
        return switch (response) {
            case ALLOW -> ADMITTED;
            case DENY -> Mono.error(Facts.refusal(access, found));
            case UNAVAILABLE -> Mono.error(PolicyEngine.unavailable(found));
        };
    }
}
