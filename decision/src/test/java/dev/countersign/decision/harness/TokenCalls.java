package dev.countersign.decision.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;

/** Asks the decision for tokens, as a service does. */
public record TokenCalls(TestDecider decider) {
    public static final String EXCHANGE = "grant_type=urn:ietf:params:oauth:grant-type:token-exchange"
            + "&subject_token_type=urn:ietf:params:oauth:token-type:access_token";

    /** A header that proves nothing. */
    public static final String NO_SECRET = "X-None: none";

    public static String basic(String name, String secret) {
        return "Authorization: Basic " + Base64.getEncoder().encodeToString((name + ":" + secret).getBytes(UTF_8));
    }

    public TokenResult exchange(String authorization, String subjectToken, String audience) {
        return decider.askForToken(
                authorization, EXCHANGE + "&subject_token=" + subjectToken + "&audience=" + audience);
    }

    public TokenResult asItself(String authorization, String audience) {
        return decider.askForToken(authorization, "grant_type=client_credentials&audience=" + audience);
    }
}
