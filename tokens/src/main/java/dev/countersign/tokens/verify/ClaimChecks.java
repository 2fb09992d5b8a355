package dev.countersign.tokens.verify;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a token must say, once its signature holds, to be meant for us and to name someone. */
final class ClaimChecks {
    private static final int MAX_SUBJECT_LENGTH = 512;

    private ClaimChecks() {}

    static void audience(Map<String, Object> claims, TrustedIssuer issuer, Checklist checks) {
        if (issuer.audiences.isEmpty()) {
            return;
        }
        Object aud = claims.get("aud");
        boolean ours = !Collections.disjoint(issuer.audiences, UnverifiedToken.asList(aud));
        if (!checks.note(
                "audience", ours, () -> "one of " + issuer.audiences, () -> aud == null ? "no aud" : Json.quote(aud))) {
            String subjectClaim = issuer.mapping.subjectClaim();
            String alsoMissing = claims.get(subjectClaim) == null ? " and no " + subjectClaim + " claim" : "";
            throw new Refusal(
                    Code.AUDIENCE_MISMATCH,
                    aud == null
                            ? "The token has no aud claim" + alsoMissing + ". Have the issuer add what is missing."
                            : "The token's audience (aud) is another service. Ask the issuer for a token for this one.");
        }
    }

    static void required(Map<String, Object> claims, TrustedIssuer issuer, Checklist checks) {
        issuer.required.forEach((name, accepted) -> {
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

    /** Whether a claim is, or is an array that holds, one of the values. */
    static boolean holds(@Nullable Object claim, List<String> accepted) {
        return UnverifiedToken.asList(claim).stream()
                .anyMatch(item -> (item instanceof String || item instanceof Number || item instanceof Boolean)
                        && accepted.contains(item.toString()));
    }

    /** The subject with its issuer's prefix. */
    static String subject(Map<String, Object> claims, TrustedIssuer issuer, Checklist checks) {
        ClaimMapping mapping = issuer.mapping;
        Object value = claims.get(mapping.subjectClaim());
        String raw =
                value instanceof String || value instanceof Integer || value instanceof Long ? value.toString() : "";
        String subject = mapping.subjectPrefix() + raw;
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
