package dev.countersign.decision.mint;

import dev.countersign.decision.settings.InternalSettings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.RequestIds;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What a service is told, in the form of RFC 9068. */
public final class InternalClaims {
    private InternalClaims() {}

    public static Map<String, Object> of(
            VerifiedIdentity caller, String audience, InternalSettings settings, long nowSecond) {
        long expires = Math.min(
                nowSecond + settings.lifetime().toSeconds(), caller.validUntil().getEpochSecond());
        Map<String, Object> claims = registered(settings, audience, caller.subject(), nowSecond, expires);
        claims.put("idp", caller.issuerName());
        claims.put("client_id", caller.clientId());
        claims.put("roles", caller.roles());
        if (!caller.scopes().isEmpty()) {
            claims.put("scope", String.join(" ", caller.scopes()));
        }
        if (caller.sessionId() != null) {
            claims.put("sid", caller.sessionId());
        }
        caller.copiedClaims().forEach(claims::putIfAbsent);
        return claims;
    }

    /** Services hold the internal token to the same limit as we hold the incoming one, and would refuse it. */
    public static void checkSize(int length, int limit, Checklist checks) {
        if (!checks.note(
                "internal token", length <= limit, () -> "at most " + limit + " bytes", () -> length + " bytes")) {
            throw new Refusal(
                    Code.CLAIM_INVALID,
                    "The token's roles, scopes and copied claims come to more than a service accepts (" + limit
                            + " bytes).");
        }
    }

    /** The gateway as the caller. No client can get these claims: no issuer can have the gateway's name. */
    static Map<String, Object> ofGateway(String job, String audience, InternalSettings settings, long nowSecond) {
        String name = InternalSettings.OWN_NAME;
        Map<String, Object> claims = registered(
                settings,
                audience,
                name + "|" + job,
                nowSecond,
                nowSecond + settings.lifetime().toSeconds());
        claims.put("idp", name);
        claims.put("client_id", name);
        claims.put("roles", List.of());
        return claims;
    }

    private static Map<String, Object> registered(
            InternalSettings settings, String audience, String subject, long issued, long expires) {
        Map<String, Object> claims = new LinkedHashMap<>();
        claims.put("iss", settings.issuer());
        claims.put("aud", audience);
        claims.put("sub", subject);
        claims.put("iat", issued);
        claims.put("exp", expires);
        claims.put("jti", RequestIds.create());
        return claims;
    }
}
