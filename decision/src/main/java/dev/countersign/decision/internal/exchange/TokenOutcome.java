package dev.countersign.decision.internal.exchange;

import dev.countersign.decision.internal.mint.InternalToken;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What becomes of a request for a token. Its names are from the configuration, never a stranger's text. */
public sealed interface TokenOutcome {

    /**
     * The service has its token.
     *
     * @param subject whom the token speaks for
     * @param actors the services in its {@code act} chain, the latest first
     */
    record Issued(
            String service,
            Grant grant,
            String audience,
            String subject,
            List<String> actors,
            List<String> scopes,
            InternalToken token)
            implements TokenOutcome {}

    /** It has none. The service is null unless it proved who it is. */
    record Denied(@Nullable String service, OAuthRefusal reason) implements TokenOutcome {}
}
