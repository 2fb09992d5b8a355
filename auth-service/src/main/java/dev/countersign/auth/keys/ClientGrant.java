package dev.countersign.auth.keys;

import dev.countersign.auth.database.Columns;
import dev.countersign.auth.database.Query;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a person has allowed an OAuth client.
 *
 * @param scope with spaces between its values, and empty for none
 * @param resource the only audience of its access tokens; null for the usual audience
 * @param authenticatedAt when the person typed their password
 */
public record ClientGrant(
        String clientId, String scope, @Nullable String resource, Instant authenticatedAt) {
    /** From a row of sessions or of codes. Null for a session that belongs to no client. */
    public static @Nullable ClientGrant read(Columns row) {
        String clientId = row.optionalText("client_id");
        return clientId == null
                ? null
                : new ClientGrant(
                        clientId,
                        row.get("scope", String.class),
                        row.optionalText("resource"),
                        row.get("authenticated_at", Instant.class));
    }

    public Query bindTo(Query query) {
        return query.with("client", clientId)
                .with("scope", scope)
                .with("resource", resource, String.class)
                .with("authenticatedAt", authenticatedAt);
    }

    public boolean includes(String value) {
        return (" " + scope + " ").contains(" " + value + " ");
    }
}
