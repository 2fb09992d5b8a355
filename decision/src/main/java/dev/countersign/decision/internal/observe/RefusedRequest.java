package dev.countersign.decision.internal.observe;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/**
 * What the log and the report say about a refused request. All of it may be a stranger's text, and is cut short.
 *
 * @param issuer the name of a configured issuer, or else the token's own {@code iss}
 * @param verified whether the credential was good. If it was not, anyone could have typed its issuer and client.
 * @param path without its query, and without any long word, which could be a token or a key
 */
public record RefusedRequest(
        @Nullable String issuer, @Nullable String clientId, boolean verified, String path) {
    private static final int MAX_LENGTH = 200;
    private static final Pattern LIKE_A_SECRET = Pattern.compile("[\\w.~%+=-]{40,}");

    public static RefusedRequest of(Decision.Refused refused, Request request) {
        Refusal refusal = refused.refusal();
        VerifiedIdentity caller = refused.caller();
        String path = StringUtils.truncate(LIKE_A_SECRET.matcher(request.path()).replaceAll("(hidden)"), MAX_LENGTH);
        return caller != null
                ? new RefusedRequest(caller.issuerName(), cut(caller.clientId()), true, path)
                : new RefusedRequest(
                        refusal.issuer() != null ? refusal.issuer() : cut(refusal.claimedIssuer()),
                        cut(refusal.claimedClient()),
                        false,
                        path);
    }

    private static @Nullable String cut(@Nullable String text) {
        return text == null ? null : StringUtils.truncate(text, MAX_LENGTH);
    }
}
