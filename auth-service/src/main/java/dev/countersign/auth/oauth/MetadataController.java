package dev.countersign.auth.oauth;

import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.SigningKeys;
import io.swagger.v3.oas.annotations.Hidden;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Describes the provider, at each place where OpenID Connect Discovery, RFC 8414 or an MCP client looks. */
@Hidden
@RestController
@Conditional(WhenProviderIsOn.class)
final class MetadataController {
    private final byte[] json;
    private final SigningKeys keys;

    MetadataController(Settings settings, SigningKeys keys) {
        this.keys = keys;
        String issuer = settings.issuer();
        List<String> proofs = List.of("client_secret_basic", "client_secret_post", "none");
        Map<String, Object> metadata = new LinkedHashMap<>();
        metadata.put("issuer", issuer);
        metadata.put("authorization_endpoint", issuer + "/authorize");
        metadata.put("token_endpoint", issuer + "/token");
        metadata.put("userinfo_endpoint", issuer + "/userinfo");
        metadata.put("revocation_endpoint", issuer + "/revoke");
        metadata.put("end_session_endpoint", issuer + "/logout");
        metadata.put("jwks_uri", issuer + "/jwks");
        metadata.put("scopes_supported", AuthorizationRequests.SCOPES);
        metadata.put("response_types_supported", List.of("code"));
        metadata.put("response_modes_supported", List.of("query"));
        metadata.put("grant_types_supported", TokenController.GRANT_TYPES);
        metadata.put("code_challenge_methods_supported", List.of("S256"));
        metadata.put("prompt_values_supported", List.of("none", "login", "consent", "select_account", "create"));
        metadata.put("subject_types_supported", List.of("public"));
        metadata.put("id_token_signing_alg_values_supported", List.of("ES256"));
        metadata.put("token_endpoint_auth_methods_supported", proofs);
        metadata.put("revocation_endpoint_auth_methods_supported", proofs);
        metadata.put("authorization_response_iss_parameter_supported", true);
        metadata.put("request_uri_parameter_supported", false);
        json = Json.write(metadata);
    }

    @GetMapping({
        "/oauth/.well-known/openid-configuration",
        "/oauth/.well-known/oauth-authorization-server",
        "/.well-known/oauth-authorization-server/oauth",
        "/.well-known/openid-configuration/oauth"
    })
    ResponseEntity<byte[]> metadata() {
        return ResponseEntity.ok().contentType(MediaType.APPLICATION_JSON).body(json);
    }

    @GetMapping("/oauth/jwks")
    ResponseEntity<byte[]> publicKeys() {
        return ResponseEntity.ok().contentType(MediaType.APPLICATION_JSON).body(keys.publicKeys());
    }
}
