package dev.countersign.gateway.revoke;

import dev.countersign.gateway.settings.IssuerSettings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The ended sessions of every issuer that has a feed. */
public final class Revocations {
    private final Map<String, EndedSessions> byIssuer;

    private Revocations(Map<String, EndedSessions> byIssuer) {
        this.byIssuer = byIssuer;
    }

    public static Revocations of(List<IssuerSettings> issuers, Clock clock) {
        Map<String, EndedSessions> byIssuer = new LinkedHashMap<>();
        for (IssuerSettings issuer : issuers) {
            if (issuer.feed() != null) {
                byIssuer.put(issuer.name(), new EndedSessions(issuer.feed(), clock));
            }
        }
        return new Revocations(byIssuer);
    }

    public Map<String, EndedSessions> byIssuer() {
        return Collections.unmodifiableMap(byIssuer);
    }

    public void check(VerifiedIdentity identity, Checklist checks) {
        Refusal refusal = refusalOf(identity);
        if (byIssuer.containsKey(identity.issuerName())) {
            checks.note(
                    "revocation",
                    refusal == null,
                    () -> "a session that has not ended",
                    () -> refusal == null ? "not revoked" : refusal.detail());
        }
        if (refusal != null) {
            throw refusal;
        }
    }

    public @Nullable Refusal refusalOf(VerifiedIdentity identity) {
        EndedSessions ended = byIssuer.get(identity.issuerName());
        if (ended == null) {
            return null;
        }
        if (ended.contains(identity.sessionId())) {
            return new Refusal(Code.TOKEN_REVOKED, "The token's session has ended. Log in again.");
        }
        return ended.isUsable()
                ? null
                : Refusal.forNow(
                        Code.SERVICE_UNAVAILABLE,
                        "The gateway cannot tell whether the token was revoked: its issuer's feed is out of reach. Try again shortly.",
                        Duration.ofSeconds(1));
    }
}
