package dev.countersign.auth.sessions;

import dev.countersign.auth.database.Columns;
import io.swagger.v3.oas.annotations.media.Schema;
import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A session as its owner sees it. */
record Session(
        @Schema(description = "The `sid` of the session's access tokens")
        UUID id,

        @Schema(description = "Whether this request was made in it")
        boolean current,

        boolean rememberMe,
        Instant createdAt,

        @Schema(description = "The login or the latest refresh")
        Instant lastUsedAt,

        @Schema(description = "When it ends unless it is refreshed")
        Instant expiresAt,

        @Schema(description = "Of the last use", example = "203.0.113.7")
        String address,

        @Schema(
                description = "Of the last use",
                example = "curl/8.5.0",
                types = {"string", "null"})
        @Nullable
        String userAgent,

        @Schema(
                description = "The OAuth client that holds it; null for a login with a password",
                example = "cli",
                types = {"string", "null"})
        @Nullable
        String clientId) {

    static Session read(Columns row, UUID current) {
        UUID id = row.get("id", UUID.class);
        return new Session(
                id,
                id.equals(current),
                row.get("remember_me", Boolean.class),
                row.get("created_at", Instant.class),
                row.get("last_used_at", Instant.class),
                row.get("expires_at", Instant.class),
                row.get("address", String.class),
                row.optionalText("user_agent"),
                row.optionalText("client_id"));
    }
}
