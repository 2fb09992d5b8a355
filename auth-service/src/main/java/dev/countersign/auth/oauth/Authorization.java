package dev.countersign.auth.oauth;

import com.nimbusds.openid.connect.sdk.Prompt;
import dev.countersign.auth.sessions.BrowserSessions;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An authorization request that has passed every check. The pages hand its query on to each other, and each checks it again.
 *
 * @param scope the values that will be granted
 */
public record Authorization(
        Callback callback,
        Parameters parameters,
        List<String> scope,
        @Nullable String resource,
        String challenge,
        Set<Prompt.Type> prompts,
        @Nullable Duration maxAge) {
    /** Whether the client takes this login, or wants the person to type their password again. */
    public boolean accepts(BrowserSessions.Login login) {
        return !prompts.contains(Prompt.Type.LOGIN)
                && !prompts.contains(Prompt.Type.SELECT_ACCOUNT)
                && !prompts.contains(Prompt.Type.CREATE)
                && (maxAge == null || login.age().compareTo(maxAge) <= 0);
    }

    /** Any program can pose as a public client, so only the person can tell whether they started it (RFC 8252, section 8.6). */
    public boolean needsConsent() {
        return callback.client().isPublic() || prompts.contains(Prompt.Type.CONSENT);
    }
}
