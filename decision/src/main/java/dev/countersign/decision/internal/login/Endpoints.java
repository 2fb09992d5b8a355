package dev.countersign.decision.internal.login;

import dev.countersign.tokens.keys.KeyFetcher;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a client needs of an issuer's metadata.
 *
 * @param sendsIss whether every authorization response must name its issuer (RFC 9207)
 * @param secretInForm whether it takes the client's secret only there, and not by HTTP Basic
 */
record Endpoints(
        URI authorization,
        URI token,
        @Nullable URI endSession,
        @Nullable URI revocation,
        boolean sendsIss,
        boolean secretInForm) {
    static Endpoints read(Map<String, Object> metadata, boolean insecure) {
        return new Endpoints(
                KeyFetcher.urlIn(metadata, "authorization_endpoint", insecure),
                KeyFetcher.urlIn(metadata, "token_endpoint", insecure),
                optional(metadata, "end_session_endpoint", insecure),
                optional(metadata, "revocation_endpoint", insecure),
                Boolean.TRUE.equals(metadata.get("authorization_response_iss_parameter_supported")),
                metadata.get("token_endpoint_auth_methods_supported") instanceof List<?> methods
                        && methods.contains("client_secret_post")
                        && !methods.contains("client_secret_basic"));
    }

    private static @Nullable URI optional(Map<String, Object> metadata, String member, boolean insecure) {
        return metadata.get(member) == null ? null : KeyFetcher.urlIn(metadata, member, insecure);
    }
}
