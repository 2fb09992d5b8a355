package dev.countersign.auth.accounts;

import dev.countersign.auth.database.Columns;
import io.swagger.v3.oas.annotations.media.ArraySchema;
import io.swagger.v3.oas.annotations.media.Schema;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An account as its owner and administrators see it. */
public record Account(
        @Schema(description = "The `sub` of the account's access tokens")
        UUID id,

        @Schema(description = "As it was registered. It has not been verified.", example = "ada@example.com")
        String email,

        @Schema(
                example = "Ada",
                types = {"string", "null"})
        @Nullable
        String firstName,

        @Schema(
                example = "Lovelace",
                types = {"string", "null"})
        @Nullable
        String lastName,

        @ArraySchema(schema = @Schema(example = "USER")) List<String> roles,
        boolean enabled,
        Instant createdAt,
        Instant updatedAt) {

    static Account read(Columns row) {
        return new Account(
                row.get("id", UUID.class),
                row.get("email", String.class),
                row.optionalText("first_name"),
                row.optionalText("last_name"),
                Roles.inOrder(Stream.of(row.get("roles", String[].class))),
                row.get("enabled", Boolean.class),
                row.get("created_at", Instant.class),
                row.get("updated_at", Instant.class));
    }
}
