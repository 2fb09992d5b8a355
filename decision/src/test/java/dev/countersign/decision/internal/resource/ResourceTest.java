package dev.countersign.decision.internal.resource;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Change;
import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestRequest;
import dev.countersign.testing.ClientKey;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Routes with {@code resource}: their metadata (RFC 9728), their challenges and their tokens. */
class ResourceTest {
    private static final String METADATA = "/.well-known/oauth-protected-resource";
    private static final String MCP = "https://api.example/mcp";

    @AutoClose
    static final Issuer keys = new Issuer(Signer.P256);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              cors: {allowed-origins: "https://app.example", allow-credentials: true}
              issuers:
                acme: {issuer: "https://acme.example", audiences: api, jwks-uri: "${keys}/keys", roles-claim: roles}
                agents: {issuer: "https://agents.example", jwks-uri: "${keys}/keys", roles-claim: roles}
                bound: {issuer: "https://bound.example", audiences: api, jwks-uri: "${keys}/keys", dpop: required}
              routes:
                mcp:
                  path: /mcp/**
                  uri: ${service}
                  resource: https://api.example/mcp
                  issuers: [agents, acme]
                  scopes: [read, call]
                  roles: AGENT
                  require: {org: north}
                any: {path: /any, uri: "${service}", resource: "https://api.example/any"}
                strict: {path: /strict, uri: "${service}", resource: "https://api.example/strict", issuers: bound}
                optional: {path: /optional, uri: "${service}", resource: "http://localhost:8080/optional", access: optional}
                north: {path: /tools, uri: "${service}", predicates: Host=north.example, resource: "https://north.example/tools"}
                south: {path: /tools, uri: "${service}", predicates: Host=south.example, resource: "https://south.example/tools"}
                whole: {path: /whole, uri: "${service}", resource: "https://whole.example"}
                orders: {path: /orders, uri: "${service}", issuers: [acme, bound]}
                reports: {path: /reports, uri: "${service}", issuers: acme, scopes: [export, print]}
            """, Map.of("keys", keys));

    private static Token token() {
        return keys.token().with("""
                {"iss": "https://acme.example", "aud": "%s", "scope": "read call", "roles": ["AGENT"], "org": "north"}""".formatted(MCP));
    }

    private static JsonNode metadata(String path) {
        return decider.resourceMetadata(decider.get(METADATA + path));
    }

    private static List<String> strings(JsonNode array) {
        return array.valueStream().map(JsonNode::asString).toList();
    }

    @Test
    void theMetadataNamesTheRoutesIssuersInItsOrderAndItsScopes() {
        assertThat(metadata("/mcp")).isEqualTo(JsonMapper.shared().readTree("""
                {"resource": "https://api.example/mcp",
                 "authorization_servers": ["https://agents.example", "https://acme.example"],
                 "scopes_supported": ["read", "call"],
                 "bearer_methods_supported": ["header"]}"""));
    }

    @Test
    void withoutIssuersItNamesAllAndItSaysWhetherDpopIsPossibleOrNeeded() {
        JsonNode any = metadata("/any");

        assertThat(strings(any.get("authorization_servers")))
                .containsExactly("https://acme.example", "https://agents.example", "https://bound.example");
        assertThat(strings(any.get("dpop_signing_alg_values_supported")))
                .contains("ES256")
                .doesNotContain("HS256");
        assertThat(any.path("dpop_bound_access_tokens_required").asBoolean(false))
                .isFalse();
        assertThat(metadata("/strict").get("dpop_bound_access_tokens_required").asBoolean())
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /tools    | north.example      | https://north.example/tools
            /tools    | South.Example:443  | https://south.example/tools
            /tools    | west.example       | 404 not_found
            /mcp      | 127.0.0.1          | https://api.example/mcp
            /mcp?a=b  | api.example        | https://api.example/mcp
            /optional | localhost:8080     | http://localhost:8080/optional
            ''        | whole.example      | https://whole.example
            /orders   | api.example        | 404 not_found
            /mcp/a    | api.example        | 404 not_found
            """)
    void theMetadataIsFoundByPathAndThenByHost(String path, String host, String expected) {
        JsonNode metadata =
                decider.resourceMetadata(decider.get(METADATA + path).header("Host", host));

        assertThat(
                        metadata != null
                                ? metadata.get("resource").asString()
                                : decider.get(METADATA + path)
                                        .header("Host", host)
                                        .send()
                                        .summary())
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
                                             | 401 token_missing      |                    | read call
            "exp": now-60                    | 401 token_expired      | invalid_token      | read call
            forged                           | 401 signature_invalid  | invalid_token      | read call
            "aud": "api"                     | 401 audience_mismatch  | invalid_token      | read call
            "scope": "read"                  | 403 scope_missing      | insufficient_scope | read call
            no roles                         | 403 role_missing       |                    |
            "org": "south"                   | 403 claim_mismatch     |                    |
            """)
    void everyChallengePointsToTheMetadataAndOnlyAMissingScopeAsksForMore(
            String change, String refusal, String error, String scope) {
        TestRequest request = decider.get("/mcp/a");

        Outcome outcome =
                (change == null ? request : request.bearer(Change.apply(change, token(), Instant.now()))).send();

        assertThat(outcome.summary()).isEqualTo(refusal);
        assertThat(outcome.challenges().keySet()).containsExactly("Bearer");
        Map<String, String> challenge = outcome.challenges().get("Bearer");
        assertThat(challenge).containsEntry("resource_metadata", "https://api.example" + METADATA + "/mcp");
        assertThat(challenge.get("error")).isEqualTo(error);
        assertThat(challenge.get("scope")).isEqualTo(scope);
    }

    @Test
    void bearerComesFirstThoughDpopIsRequiredAndAnotherIssuerIsNoMissingScope() {
        Outcome missing = decider.get("/strict").send();
        Outcome stranger = decider.get("/strict")
                .bearer(token().with("aud", "https://api.example/strict"))
                .send();
        Outcome unproved = decider.get("/strict")
                .header(
                        "Authorization",
                        "DPoP "
                                + ClientKey.OWNER
                                        .bind(token().with("iss", "https://bound.example")
                                                .with("aud", "https://api.example/strict"))
                                        .text())
                .send();

        assertThat(unproved.challenges().keySet()).containsExactly("Bearer", "DPoP");
        assertThat(unproved.challenges().get("Bearer")).containsKey("resource_metadata");
        assertThat(unproved.challenges().get("DPoP")).containsEntry("error", "invalid_dpop_proof");
        assertThat(missing.challenges().keySet()).containsExactly("Bearer", "DPoP");
        assertThat(missing.challenges().get("Bearer"))
                .containsKey("resource_metadata")
                .doesNotContainKey("scope");
        assertThat(stranger.assertRefused(403, "issuer_not_allowed")
                        .challenges()
                        .get("Bearer"))
                .containsKey("resource_metadata")
                .doesNotContainKey("error");
        assertThat(decider.get("/whole").send().challenges().get("Bearer"))
                .containsEntry("resource_metadata", "https://whole.example" + METADATA);
    }

    @Test
    void anotherRouteNamesItsMissingScopesButNoMetadata() {
        Outcome outcome =
                decider.get("/reports").bearer(token().with("aud", "api")).send();

        assertThat(outcome.assertRefused(403, "scope_missing").challenges().get("Bearer"))
                .containsEntry("scope", "export print")
                .doesNotContainKey("resource_metadata");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            "aud": "https://api.example/mcp"                              | /mcp
            "aud": ["api", "https://api.example/mcp"]                     | /mcp
            "aud": ["https://api.example/mcp", "https://api.example/any"] | /mcp /any
            "aud": ["api", "https://north.example/tools"]                 |
            "aud": "http://localhost:8080/optional"                       | /optional
            "aud": "api"                                                  | /orders
            "aud": ["api", "https://other.example/mcp"]                   | /orders
            "aud": "https://api.example/mcp/a"                            |
            "aud": "https://api.example"                                  |
            "aud": []                                                     |
            no aud                                                        |
            "iss": "https://agents.example"                               | /mcp
            "iss": "https://agents.example", "aud": "api"                 |
            "iss": "https://agents.example"; no aud                       |
            """)
    void whichRoutesATokenOpensWhetherOrNotItIsCached(String change, String opened) {
        String token = Change.apply(change, token(), Instant.now()).text();

        for (int round = 0; round < 2; round++) {
            Stream<String> open = Stream.of("/orders", "/mcp", "/any", "/optional")
                    .filter(path -> {
                        Outcome outcome = decider.get(path).bearer(token).send();
                        if (outcome.status() != 200) {
                            outcome.assertRefused(401, "audience_mismatch");
                        }
                        return outcome.status() == 200;
                    });
            assertThat(String.join(" ", open.toList())).isEqualTo(opened == null ? "" : opened);
        }
    }

    @Test
    void theServiceGetsAnInternalTokenForItsOwnAudience() {
        assertThat(decider.get("/mcp").bearer(token()).send().claims()).containsEntry("aud", "mcp");
    }
}
