package dev.countersign.decision.internal.resource;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.route.Resource;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.Algorithms;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;
import reactor.core.publisher.Mono;

/** Writes one resource's metadata. */
final class Metadata {
    /** It is public, and MCP clients in browsers read it from their own origins, with a header of their own. */
    private static final Map<String, String> HEADERS = Map.of(
            HttpHeaders.CONTENT_TYPE, MediaType.APPLICATION_JSON_VALUE,
            HttpHeaders.CACHE_CONTROL, "no-cache",
            HttpHeaders.ACCESS_CONTROL_ALLOW_ORIGIN, "*",
            HttpHeaders.ACCESS_CONTROL_ALLOW_METHODS, "GET",
            HttpHeaders.ACCESS_CONTROL_ALLOW_HEADERS, "*");

    private Metadata() {}

    /** @param rules of the routes that have this resource */
    static OwnEndpoint.Response of(Resource resource, List<AccessRule> rules, List<IssuerSettings> configured) {
        List<IssuerSettings> issuers = rules.stream()
                .flatMap(rule -> rule.issuersAmong(configured).stream()
                        .filter(issuer -> !rule.issuers().isEmpty() || !issuer.ofWorkloads()))
                .distinct()
                .toList();
        List<String> servers = issuers.stream()
                .flatMap(issuer -> issuer.authorizationServers().stream())
                .toList();
        List<String> scopes = rules.stream()
                .flatMap(rule -> rule.scopes().stream())
                .distinct()
                .toList();
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("resource", resource.url());
        if (!servers.isEmpty()) {
            fields.put("authorization_servers", servers);
        }
        if (!scopes.isEmpty()) {
            fields.put("scopes_supported", scopes);
        }
        fields.put("bearer_methods_supported", List.of("header"));
        if (issuers.stream().anyMatch(issuer -> issuer.dpop() != IssuerSettings.Dpop.OFF)) {
            fields.put("dpop_signing_alg_values_supported", Algorithms.ASYMMETRIC);
            fields.put(
                    "dpop_bound_access_tokens_required",
                    issuers.stream().allMatch(issuer -> issuer.dpop() == IssuerSettings.Dpop.REQUIRED));
        }
        byte[] json = Json.ascii(fields).getBytes(US_ASCII);
        return new OwnEndpoint.Response(HEADERS, form -> Mono.just(json));
    }
}
