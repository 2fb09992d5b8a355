package dev.countersign.auth.sessions;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.swagger.v3.oas.annotations.media.Schema;

/** The answer to a login or a refresh, in the form of RFC 6749, section 5.1. */
record Tokens(
        @JsonProperty("access_token")
        @Schema(description = "Send it as `Authorization: Bearer`", example = "eyJhbGciOiJFUzI1NiJ9.…")
        String accessToken,

        @JsonProperty("token_type") @Schema(example = "Bearer")
        String tokenType,

        @JsonProperty("expires_in") @Schema(description = "Seconds", example = "900")
        long expiresIn,

        @JsonProperty("refresh_token") @Schema(description = "Good for one refresh", example = "9f2c…")
        String refreshToken) {

    @Override
    public String toString() {
        return "Tokens";
    }
}
