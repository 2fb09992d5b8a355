package dev.countersign.decision.internal.dpop;

import static dev.countersign.decision.internal.bearer.Bindings.refuse;
import static dev.countersign.decision.internal.bearer.Bindings.unbound;
import static dev.countersign.decision.internal.dpop.DpopAuthenticator.DPOP;

import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.DpopProof;
import dev.countersign.tokens.verify.DpopProofs;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import reactor.core.publisher.Mono;

/** Verifies the proof that comes with a bound token, and uses it up. */
record Proofs(Set<String> issuers, DpopProofs proofs, Settings settings, SharedState state, Clock clock) {
    /** A proof is remembered past its time, since another gateway's clock may be behind. */
    private static final Duration CLOCK_DIFFERENCE = Duration.ofSeconds(30);

    /** In a table that is about to grow; twice that just after. */
    private static final int BYTES_FOR_EACH_PROOF = 16;

    /** Throws a refusal unless the proof is good. It uses nothing up: subscribing to the result does that. */
    Mono<Void> check(Request request, String token, VerifiedIdentity caller, Checklist checks) {
        if (!issuers.contains(caller.issuerName())) {
            throw refuse(
                    caller,
                    "dpop is off for " + caller.issuerName(),
                    "DPoP is off for the issuer " + caller.issuerName() + ". Send its tokens as Bearer.",
                    checks);
        }
        String thumbprint = caller.boundKey();
        if (thumbprint == null) {
            throw unbound(caller, checks);
        }
        Request.FirstPass asSent = request.asSent();
        if (asSent.committed()) {
            return Mono.empty();
        }
        List<String> sent = request.headers().getOrEmpty(DPOP);
        if (sent.size() != 1) {
            throw refuse(
                    caller,
                    sent.size() + " DPoP headers",
                    "The request needs one DPoP header with a proof, and has " + sent.size() + ".",
                    checks);
        }
        checks.note(
                "binding",
                true,
                () -> "a bound token with one proof",
                () -> "that; a dry run cannot tell if it was used before");
        String url = settings.publicUrls().of(request.client()) + asSent.path();
        try {
            DpopProof proof = proofs.verify(
                    sent.get(0), new DpopProofs.Expected(asSent.method().name(), url, token, thumbprint), checks);
            return Mono.defer(() -> useUp(proof, caller));
        } catch (Refusal refusal) {
            throw refusal.ofIssuer(caller.issuerName()).claiming(null, caller.clientId());
        }
    }

    private Mono<Void> useUp(DpopProof proof, VerifiedIdentity caller) {
        Duration life = CLOCK_DIFFERENCE.plusMillis(Math.max(0, proof.goodUntil() - clock.millis()));
        int room = settings.limits().cacheSize() / BYTES_FOR_EACH_PROOF;
        return state.useOnce(proof.id(), life, caller.subject(), room)
                .flatMap(first -> first
                        ? Mono.empty()
                        : Mono.error(new Refusal(
                                Code.DPOP_INVALID,
                                "The DPoP proof's jti has been used before. Make a new proof for each request.")));
    }
}
