package dev.countersign.decision.internal.resource;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.route.Resource;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.Algorithms;
import dev.countersign.tokens.verify.Identifiers;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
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

    /** Entra's issuer for any tenant. Its name for all work and school tenants together is {@code organizations}. */
    private static final Pattern ENTRA =
            Pattern.compile("https://login\\.microsoftonline\\.(com|us)/\\{tenant}/v2\\.0");

    private final List<AccessRule> rules;
    private final List<IssuerSettings> issuers;

    /** @param rules of the routes that have this resource */
    Metadata(List<AccessRule> rules, List<IssuerSettings> configured) {
        this.rules = rules;
        this.issuers = rules.stream()
                .flatMap(rule -> rule.issuersAmong(configured).stream()
                        .filter(issuer -> !rule.issuers().isEmpty() || !issuer.opensOnlyRoutesThatNameIt()))
                .distinct()
                .toList();
    }

    /** Those that the routes name, or else their issuers. Clients take the first, so one that is only inferred comes last. */
    List<String> authorizationServers() {
        List<String> named = rules.stream()
                .flatMap(rule -> requireNonNull(rule.resource()).authorizationServers().stream())
                .distinct()
                .toList();
        if (!named.isEmpty()) {
            return named;
        }
        Stream<String> inferred = issuers.stream()
                .filter(issuer -> issuer.identifiers().takesAnyTenant())
                .flatMap(issuer -> issuer.identifiers().spellings().stream())
                .filter(ENTRA.asMatchPredicate())
                .map(spelling -> spelling.replace(Identifiers.TENANT, "organizations"));
        return Stream.concat(issuers.stream().flatMap(issuer -> issuer.authorizationServers().stream()), inferred)
                .toList();
    }

    boolean takesAnyTenant() {
        return issuers.stream().anyMatch(issuer -> issuer.identifiers().takesAnyTenant());
    }

    OwnEndpoint.Response of(Resource resource) {
        List<String> servers = authorizationServers();
        List<String> scopes = rules.stream()
                .flatMap(rule -> rule.scopesToAskFor().stream())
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
