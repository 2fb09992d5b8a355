package dev.countersign.auth.revocations;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** One line of the feed. {@code until} is the epoch second at which the session's last access token expires. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record FeedLine(String type, @Nullable UUID sid, @Nullable Long until) {
    static final FeedLine SYNCED = new FeedLine("synced", null, null);
    static final FeedLine HEARTBEAT = new FeedLine("heartbeat", null, null);

    static FeedLine revoked(UUID session, long until) {
        return new FeedLine("revoked", session, until);
    }
}
