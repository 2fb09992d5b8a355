package dev.countersign.decision.internal.mint;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.RequestIds;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a service is told, in the form of RFC 9068. */
public final class InternalClaims {
    /** By default nginx takes 8 KB for the line of one header, and Tomcat for all of them. */
    private static final int USUAL_MAX_LENGTH = 8192 - "Authorization: Bearer \r\n".length();

    private InternalClaims() {}

    public static Map<String, Object> of(
            VerifiedIdentity caller, String audience, InternalSettings settings, long nowSecond) {
        Map<String, Object> claims = onBehalfOf(caller, audience, settings, nowSecond);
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
                "internal token",
                length <= limit,
                () -> "at most " + limit + " bytes",
                () -> requireNonNullElse(warningOfSize(length), length + " bytes"))) {
            throw new Refusal(
                    Code.CLAIM_INVALID,
                    "The token's roles, scopes and copied claims come to more than a service accepts (" + limit
                            + " bytes).");
        }
    }

    /** Returns null if the token is short enough for servers with their default settings. */
    static @Nullable String warningOfSize(int length) {
        return length <= USUAL_MAX_LENGTH
                ? null
                : length
                        + " bytes, and many servers refuse a header of over 8 KB. Keep only the roles that you use, with role-map, or shorten copy-claims.";
    }

    /** The gateway as the caller. No client can get these claims: no issuer can have the gateway's name. */
    static Map<String, Object> ofGateway(String job, String audience, InternalSettings settings, long nowSecond) {
        String name = InternalSettings.OWN_NAME;
        return ofProgram(name, name + "|" + job, name, audience, settings, nowSecond);
    }

    /** A service as the caller. No issuer can have this name either, or start a subject with it. */
    static Map<String, Object> ofService(String service, String audience, InternalSettings settings, long nowSecond) {
        return ofProgram(InternalSettings.SERVICES, subjectOfService(service), service, audience, settings, nowSecond);
    }

    public static String subjectOfService(String service) {
        return InternalSettings.SERVICES + "|" + service;
    }

    /** All that the subject token says, for another audience, with the actor outermost (RFC 8693, section 4.1). */
    static Map<String, Object> ofExchange(
            VerifiedIdentity subject,
            String actor,
            String audience,
            List<String> scopes,
            InternalSettings settings,
            long nowSecond) {
        Map<String, Object> claims = onBehalfOf(subject, audience, settings, nowSecond);
        subject.copiedClaims().forEach(claims::putIfAbsent);
        claims.replace("scope", String.join(" ", scopes));
        Map<String, Object> act = new LinkedHashMap<>(Map.of("sub", actor));
        if (claims.get("act") instanceof Map<?, ?> earlier) {
            act.put("act", earlier);
        }
        claims.put("act", act);
        return claims;
    }

    private static Map<String, Object> ofProgram(
            String idp, String subject, String clientId, String audience, InternalSettings settings, long nowSecond) {
        Map<String, Object> claims = registered(
                settings,
                audience,
                subject,
                nowSecond,
                nowSecond + settings.lifetime().toSeconds());
        claims.put("idp", idp);
        claims.put("client_id", clientId);
        claims.put("roles", List.of());
        return claims;
    }

    /** The internal token expires no later than the caller's own token. */
    private static Map<String, Object> onBehalfOf(
            VerifiedIdentity caller, String audience, InternalSettings settings, long nowSecond) {
        long expires = Math.min(
                nowSecond + settings.lifetime().toSeconds(), caller.validUntil().getEpochSecond());
        return registered(settings, audience, caller.subject(), nowSecond, expires);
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
