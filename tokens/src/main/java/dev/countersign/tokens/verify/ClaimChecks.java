package dev.countersign.tokens.verify;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a token must say, once its signature holds, to be meant for us and to name someone. */
final class ClaimChecks {
    private static final int MAX_SUBJECT_LENGTH = 512;

    private ClaimChecks() {}

    static VerifiedIdentity identity(
            Map<String, Object> ofToken, ClaimedIssuer from, TokenUse use, Evidence evidence, Checklist checks) {
        Map<String, Object> claims = ofToken;
        if (!use.userInfo().isEmpty()) {
            claims = new LinkedHashMap<>(ofToken);
            use.userInfo().forEach(claims::putIfAbsent);
        }
        notALogout(claims, checks);
        audience(claims, from.issuer(), use, checks);
        required(claims, from, checks);
        for (List<String> names : from.issuer().requiredAny) {
            requiredAny(claims, names, checks);
        }
        return new VerifiedIdentity(from, evidence, subject(claims, from, checks), claims);
    }

    /** A logout token need not have a {@code typ} that gives it away. */
    private static void notALogout(Map<String, Object> claims, Checklist checks) {
        if (claims.get("events") instanceof Map<?, ?> events && events.containsKey(LogoutTokens.EVENT)) {
            throw checks.refuse(
                    "type",
                    "an access token",
                    "the logout event",
                    Code.CLAIM_INVALID,
                    "This is a logout token, not an access token.");
        }
    }

    private static void audience(Map<String, Object> claims, TrustedIssuer issuer, TokenUse use, Checklist checks) {
        Object aud = claims.get("aud");
        boolean ours = use.takes(UnverifiedToken.asList(aud), issuer);
        if (ours && !use.needsAudience(issuer)) {
            return;
        }
        Supplier<String> found = () -> aud == null ? "no aud" : Json.quote(aud);
        if (!use.resource().isEmpty()) {
            String resource = use.resource().get(0);
            List<String> others = use.resource().subList(1, use.resource().size());
            Supplier<String> expected =
                    () -> "the route's resource, " + resource + (others.isEmpty() ? "" : ", or one of " + others);
            if (!checks.note("audience", ours, expected, found)) {
                throw new Refusal(
                        Code.AUDIENCE_MISMATCH,
                        "The token's audience (aud) is not " + resource
                                + ". Ask the issuer for a token for that resource.");
            }
        } else if (use.namesAResource(UnverifiedToken.asList(aud), issuer)) {
            throw checks.refuse(
                    "audience",
                    "no resource of another route",
                    found.get(),
                    Code.AUDIENCE_MISMATCH,
                    "The token's audience (aud) names another route's resource, so it opens that route alone.");
        } else if (issuer.audiences.isEmpty()) {
            throw checks.refuse(
                    "audience",
                    "no bearer token: the issuer " + issuer.name() + " has no audiences",
                    found.get(),
                    Code.AUDIENCE_MISMATCH,
                    "This issuer takes no bearer tokens here: it is set up only for browser login or for routes with a"
                            + " resource. To accept its tokens, add audiences to the issuer in the gateway's configuration.");
        } else if (!checks.note("audience", ours, () -> "one of " + issuer.audiences, found)) {
            String subjectClaim = issuer.mapping.subjectClaim();
            String alsoMissing = claims.get(subjectClaim) == null ? " and no " + subjectClaim + " claim" : "";
            throw new Refusal(
                    Code.AUDIENCE_MISMATCH,
                    aud == null
                            ? "The token has no aud claim" + alsoMissing + ". Have the issuer add what is missing."
                            : "The token's audience (aud) is another service. Ask the issuer for a token for this one.");
        }
    }

    private static void required(Map<String, Object> claims, ClaimedIssuer from, Checklist checks) {
        from.issuer().required.forEach((name, written) -> {
            List<String> accepted = from.tenant().isEmpty()
                    ? written
                    : written.stream()
                            .map(one -> one.replace(Identifiers.TENANT, from.tenant()))
                            .toList();
            Object value = claims.get(name);
            if (!checks.note(
                    "claim " + name,
                    holds(value, accepted),
                    () -> "one of " + accepted,
                    () -> value == null ? "none" : Json.quote(value))) {
                throw new Refusal(
                        Code.CLAIM_INVALID,
                        value == null
                                ? "The token has no " + name + " claim, which is required here."
                                : "The token's " + name + " claim does not have the value that is required here.");
            }
        });
    }

    private static void requiredAny(Map<String, Object> claims, List<String> names, Checklist checks) {
        List<String> present = names.stream()
                .filter(name -> UnverifiedToken.asList(claims.get(name)).stream()
                        .anyMatch(item -> item != null
                                && !Map.of().equals(item)
                                && !item.toString().isBlank()))
                .toList();
        if (!checks.note(
                "required claims",
                !present.isEmpty(),
                () -> "at least one of " + names,
                () -> present.isEmpty() ? "none" : present.toString())) {
            throw new Refusal(
                    Code.CLAIM_INVALID,
                    "The token has none of these claims, of which one is required here: " + String.join(", ", names)
                            + ".");
        }
    }

    /** Whether a claim is, or is an array that holds, one of the values. */
    static boolean holds(@Nullable Object claim, List<String> accepted) {
        return UnverifiedToken.asList(claim).stream()
                .anyMatch(item -> (item instanceof String || item instanceof Number || item instanceof Boolean)
                        && accepted.contains(item.toString()));
    }

    /** The subject with its issuer's prefix and its tenant. */
    static String subject(Map<String, Object> claims, ClaimedIssuer from, Checklist checks) {
        ClaimMapping mapping = from.issuer().mapping;
        Object value = claims.get(mapping.subjectClaim());
        String raw =
                value instanceof String || value instanceof Integer || value instanceof Long ? value.toString() : "";
        String subject = mapping.subjectPrefix() + (from.tenant().isEmpty() ? "" : from.tenant() + "|") + raw;
        String fault = value == null ? "is missing" : fault(raw, subject, mapping);
        if (!checks.note(
                "subject",
                fault == null,
                () -> "a " + mapping.subjectClaim() + " claim that names the caller",
                () -> fault == null ? Json.quote(value) : "it " + fault)) {
            throw new Refusal(Code.CLAIM_INVALID, "The token's " + mapping.subjectClaim() + " claim " + fault + ".");
        }
        return subject;
    }

    private static @Nullable String fault(String raw, String subject, ClaimMapping mapping) {
        if (raw.isBlank()) {
            return "is empty, or is not a string";
        }
        if (subject.length() > MAX_SUBJECT_LENGTH) {
            return "is too long: with its prefix it may have " + MAX_SUBJECT_LENGTH + " characters";
        }
        // A lone surrogate becomes "?" in UTF-8, so that two subjects would be one in a service's database.
        if (raw.codePoints().anyMatch(c -> Character.isISOControl(c) || Character.getType(c) == Character.SURROGATE)) {
            return "holds a control character or broken Unicode";
        }
        for (String foreign : mapping.foreignPrefixes()) {
            if (subject.startsWith(foreign)) {
                return "starts like the subjects of another issuer";
            }
        }
        return null;
    }
}
