package dev.countersign.stack;

import static dev.countersign.stack.Mirror.roles;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** The official MCP client and server, with Keycloak and the packaged gateway set up as docs/guides/mcp.md says. */
@Tag("heavy")
@ExtendWith(SharedKeycloak.class)
class McpIT {
    private static final String PAGE = Shell.read(Project.file("docs/guides/mcp.md"));
    private static final int PORT = Ports.freeBlock(3);
    private static final URI RESOURCE = LoneGateway.loopback(PORT).resolve("/mcp");
    private static final URI SERVER = LoneGateway.loopback(PORT + 2);

    @TempDir
    static Path folder;

    static Keycloak keycloak;

    @AutoClose
    static Peer server;

    @AutoClose
    static LoneGateway gateway;

    @BeforeAll
    static void start(Keycloak shared) throws IOException {
        keycloak = shared;
        for (String file : List.of("package.json", "server.js", "client.js", "browser.js")) {
            Files.copy(Project.file("peer-tests/src/test/resources/mcp/" + file), folder.resolve(file));
        }
        Shell.script(folder, Map.of(), "npm install --no-audit --no-fund");
        ProcessBuilder node = new ProcessBuilder("node", "server.js", "" + SERVER.getPort()).directory(folder.toFile());
        server = Peer.start("mcp-server", folder, node, Peer.answers(SERVER.resolve("/")));
        gateway = LoneGateway.start(folder, PORT, block("yaml"), Map.of());
        addScope();
        registerClient();
        letClientsRegisterThemselves();
    }

    /** The page's first block in that language, with this test's URLs. */
    private static String block(String language) {
        return Pattern.compile("(?s)```" + language + "\\R(.*?)```")
                .matcher(PAGE)
                .results()
                .findFirst()
                .orElseThrow()
                .group(1)
                .replace("https://login.example/realms/shop", keycloak.issuer.toString())
                .replace("https://api.example", LoneGateway.loopback(PORT).toString())
                .replace("http://127.0.0.1:9000", SERVER.toString());
    }

    private static void addScope() {
        String scope = keycloak.create("client-scopes", """
                {
                  "name": "mcp",
                  "protocol": "openid-connect",
                  "attributes": {"include.in.token.scope": "true"},
                  "protocolMappers": [%s, {
                    "name": "roles",
                    "protocol": "openid-connect",
                    "protocolMapper": "oidc-usermodel-realm-role-mapper",
                    "config": {"claim.name": "realm_access.roles", "multivalued": "true", "access.token.claim": "true"}
                  }]
                }
                """.formatted(audienceMapper(RESOURCE.toString())));
        Api admin = keycloak.admin();
        admin.send("PUT", scope.replace("client-scopes", "default-optional-client-scopes"), BodyPublishers.noBody())
                .expect(204);
        for (String name : List.of("clerk", "default-roles-shop")) {
            String role =
                    admin.get("/admin/realms/shop/roles/" + name).expect(200).body();
            admin.postJson(scope + "/scope-mappings/realm", BodyPublishers.ofString("[" + role + "]"))
                    .expect(204);
        }
    }

    private static void registerClient() {
        keycloak.create("clients", """
                {"clientId": "assistant", "publicClient": true, "redirectUris": ["http://127.0.0.1/callback"]}
                """);
    }

    private static void letClientsRegisterThemselves() {
        Api admin = keycloak.admin();
        String components = "/admin/realms/shop/components";
        JsonNode policy =
                admin.get(components + "?name=Trusted+Hosts").expect(200).json().required(0);
        policy.withObjectProperty("config").putArray("trusted-hosts").add("127.0.0.1");
        admin.with("Content-Type", "application/json")
                .send(
                        "PUT",
                        components + "/" + policy.path("id").asString(),
                        BodyPublishers.ofString(policy.toString()))
                .expect(204);
    }

    private static String audienceMapper(String audience) {
        return """
                {
                  "name": "%1$s",
                  "protocol": "openid-connect",
                  "protocolMapper": "oidc-audience-mapper",
                  "config": {"included.custom.audience": "%1$s", "access.token.claim": "true"}
                }""".formatted(audience);
    }

    @Test
    void thePageKeepsItsWord() {
        assertThat(block("yaml").lines()).hasSizeLessThanOrEqualTo(15);

        Answer refusal = Api.at(RESOURCE).post("/mcp").expectProblem(401, "token_missing");
        assertThat(block("http").lines()).contains("WWW-Authenticate: " + refusal.header("WWW-Authenticate"));

        Answer metadata = Api.at(RESOURCE).get("/.well-known/oauth-protected-resource/mcp");
        assertThat(metadata.expect(200).json()).isEqualTo(Api.JSON.readTree(block("json")));
    }

    @Test
    void aClientGoesFromItsFirst401ToAToolCall() {
        JsonNode run = runClient("ada", Map.of());

        assertThat(requests(run))
                .startsWith("POST /mcp 401", "GET /.well-known/oauth-protected-resource/mcp 200")
                .containsSubsequence(
                        "POST /realms/shop/clients-registrations/openid-connect 201",
                        "POST /realms/shop/protocol/openid-connect/token 200",
                        "POST /mcp 200");
        assertThat(run.path("logins").asInt()).isOne();
        JsonNode claims = seenByTheServer(run);
        assertThat(claims.path("iss").asString()).isEqualTo("https://countersign.internal");
        assertThat(claims.path("aud").asString()).isEqualTo("mcp");
        assertThat(claims.path("sub").asString()).isEqualTo("acme|0ada0000-0000-4000-8000-000000000001");
        assertThat(claims.get("client_id")).isNotNull().isEqualTo(run.get("clientId"));
        assertThat(roles(claims)).contains("clerk");
    }

    @Test
    void soDoesAClientThatWasRegisteredBeforehand() {
        JsonNode run = runClient("ada", Map.of("CLIENT_ID", "assistant"));

        assertThat(seenByTheServer(run).path("client_id").asString()).isEqualTo("assistant");
    }

    @Test
    void aMissingRoleEndsTheAttempt() {
        JsonNode run = runClient("bob", Map.of());

        assertThat(run.path("error").asString()).contains("role_missing");
        assertThat(run.path("logins").asInt()).isOne();
        assertThat(requests(run)).endsWith("POST /mcp 403").containsOnlyOnce("POST /mcp 403");
    }

    @Test
    void aMissingScopeMakesTheClientAskForIt() {
        registerWithAudience("narrow", RESOURCE.toString());

        JsonNode run =
                runClient("ada", Map.of("CLIENT_ID", "narrow", "ACCESS_TOKEN", keycloak.accessToken("narrow", "ada")));

        assertThat(requests(run)).startsWith("POST /mcp 403");
        assertThat(run.path("logins").asInt()).isOne();
        assertThat(seenByTheServer(run).path("scope").asString().split(" ")).contains("mcp");
    }

    @Test
    void theClientsTokenOpensNoOtherRouteAndNoOtherTokenOpensThisOne(@TempDir Path other) throws IOException {
        registerWithAudience("wide", "shop-api");
        String forMcp = runClient("ada", Map.of("CLIENT_ID", "wide"))
                .path("accessToken")
                .asString();
        assertThat(Mirror.claims(forMcp).path("aud").valueStream().map(JsonNode::asString))
                .contains(RESOURCE.toString(), "shop-api");
        String forOrders = keycloak.accessToken("web", "ada");

        try (Mirror orders = new Mirror();
                LoneGateway withOrders = LoneGateway.start(
                        other,
                        Ports.freeBlock(2),
                        block("yaml"),
                        Map.of(
                                "COUNTERSIGN_ISSUERS_ACME_AUDIENCES", "shop-api",
                                "COUNTERSIGN_ROUTES_ORDERS_PATH", "/orders",
                                "COUNTERSIGN_ROUTES_ORDERS_URI", orders.uri().toString()))) {
            Api api = Api.at(withOrders.uri());
            api.bearing(forOrders).get("/orders").expect(200);
            api.bearing(forMcp).get("/orders").expectProblem(401, "audience_mismatch");
            api.bearing(forOrders).post("/mcp").expectProblem(401, "audience_mismatch");
        }
    }

    @Test
    void aClientWithAKeyPassesWhereDpopIsRequired(@TempDir Path other) throws IOException {
        int port = Ports.freeBlock(2);
        URI resource = LoneGateway.loopback(port).resolve("/mcp");
        registerWithAudience("bound", resource.toString());
        Map<String, String> changes = Map.of(
                "COUNTERSIGN_ISSUERS_ACME_DPOP", "required", "COUNTERSIGN_ROUTES_MCP_RESOURCE", resource.toString());

        try (LoneGateway strict = LoneGateway.start(other, port, block("yaml"), changes)) {
            JsonNode run = runClient(resource, "ada", Map.of("CLIENT_ID", "bound", "DPOP", "on"));

            assertThat(seenByTheServer(run).path("client_id").asString()).isEqualTo("bound");
            Api.at(strict.uri())
                    .bearing(run.path("accessToken").asString())
                    .post("/mcp")
                    .expectProblem(401, "dpop_invalid");
        }
    }

    /** A client whose tokens have that audience, whatever their scopes. */
    private static void registerWithAudience(String client, String audience) {
        keycloak.create("clients", """
                {
                  "clientId": "%s",
                  "publicClient": true,
                  "directAccessGrantsEnabled": true,
                  "redirectUris": ["http://127.0.0.1/callback"],
                  "protocolMappers": [%s]
                }
                """.formatted(client, audienceMapper(audience)));
    }

    private static JsonNode runClient(String user, Map<String, String> settings) {
        return runClient(RESOURCE, user, settings);
    }

    private static JsonNode runClient(URI resource, String user, Map<String, String> settings) {
        Map<String, String> environment = new HashMap<>(settings);
        environment.put("PASSWORD", keycloak.secret);
        Shell.script(folder, environment, "node client.js %s %s > run.json".formatted(resource, user));
        return Api.JSON.readTree(Shell.read(folder.resolve("run.json")));
    }

    private static List<String> requests(JsonNode run) {
        return run.path("requests").valueStream().map(JsonNode::asString).toList();
    }

    private static JsonNode seenByTheServer(JsonNode run) {
        assertThat(run.get("error")).as("error after %s", requests(run)).isNull();
        return Mirror.claims(run.path("result").asString().substring("Bearer ".length()));
    }
}
