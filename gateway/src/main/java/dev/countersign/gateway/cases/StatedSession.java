package dev.countersign.gateway.cases;

import dev.countersign.decision.internal.bearer.TokenAuthentication;
import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.function.Function;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;

/** Takes the place of a browser's session, whose caller is whoever the issuer's token named at the login. */
record StatedSession(Function<Checklist, Mono<VerifiedIdentity>> login) implements Authenticator {
    @Override
    public Mono<Authentication> authenticate(Request request, Checklist checks) {
        Supplier<String> expected = () -> "a login on the issuer's terms";
        return login.apply(checks)
                .doOnNext(caller ->
                        checks.note("session", true, expected, () -> "that of " + Json.quote(caller.subject())))
                .doOnError(Refusal.class, refusal -> checks.note("session", false, expected, refusal::detail))
                .map(caller -> new TokenAuthentication(caller, Mono.empty()));
    }
}
