package dev.countersign.decision.internal.pipeline;

import java.util.function.Predicate;
import java.util.regex.Pattern;

/** What becomes of the {@code Authorization} header that a client sends. */
public enum OwnAuthorization {
    /** The gateway reads it, and the service never gets it. */
    REMOVED,
    /** The service gets it unless it holds an API key, or a token, which the service would take for ours. */
    PASSED_UNLESS_TOKEN,
    /** It belongs to the service, which gets our token in another header. The gateway does not read it. */
    PASSED;

    /** Also after another scheme: a lax service may look for the word anywhere. */
    private static final Pattern TOKEN_SCHEME = Pattern.compile("(?i)^\\W*(bearer|dpop)|(bearer|dpop)\\s");

    /** Whether the service gets the header if it has this value. */
    public boolean passes(String value, Predicate<String> holdsOwnSecret) {
        return this == PASSED
                || (this == PASSED_UNLESS_TOKEN && !TOKEN_SCHEME.matcher(value).find() && !holdsOwnSecret.test(value));
    }
}
