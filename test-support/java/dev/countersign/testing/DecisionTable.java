package dev.countersign.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.tokens.Digest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Requests with their right decisions. Every door runs them, so all doors agree. */
public final class DecisionTable implements AutoCloseable {
    /** The keys that every door takes; the placeholders are {@link #placeholders}. */
    public static final String ISSUERS = """
            countersign.secrets: ${secret}
            countersign.blocked: ["acme|mallory"]
            countersign.authorizers.engine: {protocol: opa, uri: "${feed}/engine", timeout: 30s}
            countersign.issuers:
              acme:
                issuer: ${acme}
                audiences: api
                roles-claim: roles
                revocations: {uri: "${feed}/feed", audience: feed}
              partner:
                issuer: ${partner}
                audiences: api
                roles-claim: roles
                dpop: allowed
                introspection: {client-id: gateway, client-secret: made-up}
                back-channel-logout: {client-ids: web}
              down: {issuer: "https://down.example", audiences: api, jwks-uri: "${feed}/no-keys"}
              keys: {api-keys-file: "${keys}"}
            """;

    /** The routes, the most specific first: name, path, rule. */
    public static final List<List<String>> ROUTES = List.of(
            List.of("admin", "/public/admin/**", "roles: [ADMIN, ROOT], issuers: acme"),
            List.of("public", "/public/**", "access: public"),
            List.of("optional", "/optional/**", "access: optional"),
            List.of("payouts", "/payouts/**", "step-up: {acr: mfa, max-age: 1h}"),
            List.of("asked", "/asked/{verdict}", "authorizer: engine"),
            List.of("orders", "/orders/**", "audience: order-service"),
            List.of("reports", "/reports/**", "scopes: [read, export]"),
            List.of("scripts", "/scripts/**", "issuers: [acme, keys], roles: DEPLOY"),
            List.of("mcp", "/mcp", "resource: 'https://api.example/mcp', scopes: read"),
            List.of("tenant", "/tenants/{tenant}/**", "require: {org: '{tenant}', email_verified: true}"));

    /**
     * Request | headers, where {@code <name>} is a token | decision. A code in brackets is one that the team's own proxy or
     * application may give first, in its own words. {@code <owner GET /a>} is a new DPoP proof for that request to {@link #SHOP}
     * and for the row's token, by the key that the token is bound to; {@code <thief GET /a>} is by another key.
     */
    private static final String ROWS = """
            GET /orders/1                    | Authorization: Bearer <alice>            | order-service for acme|alice
            POST /orders?a=%20b&c=d          | authorization: bearer <alice>            | order-service for acme|alice
            DELETE /orders/1                 | Authorization: Bearer <partner>          | order-service for partner|alice
            GET /orders                      | Authorization: Bearer <alice> && X-HTTP-Method-Override: DELETE | order-service for acme|alice
            GET /orders                      |                                          | 401 token_missing
            POST /orders/a.css               |                                          | 401 token_missing
            GET /orders                      | Authorization: Basic YTpi                | 401 token_missing
            GET /orders?access_token=<alice> |                                          | 401 token_missing
            GET /public/admin                | Authorization: Bearer nonsense           | 401 token_malformed
            GET /orders                      | Authorization: Bearer <expired>          | 401 token_expired
            GET /orders                      | Authorization: Bearer <revoked>          | 401 token_revoked
            GET /orders                      | Authorization: Bearer <forged>           | 401 signature_invalid
            GET /orders                      | Authorization: Bearer <unsigned>         | 401 algorithm_not_allowed
            GET /orders                      | Authorization: Bearer <elsewhere>        | 401 audience_mismatch
            GET /orders                      | Authorization: Bearer <stranger>         | 401 issuer_unknown
            GET /orders                      | Authorization: Bearer <down>             | 503 keys_unavailable
            GET /orders                      | Authorization: Bearer <alice> && Authorization: Bearer <admin> | 400 (invalid_request)
            GET /public/a                    |                                          | anonymous
            GET /public/a                    | Authorization: Bearer <alice>            | anonymous
            PUT /public/a                    | Authorization: Bearer <expired>          | anonymous
            GET /public/a                    | Authorization: Basic YTpi                | anonymous
            GET /optional                    |                                          | anonymous
            GET /optional                    | Authorization: Bearer <alice>            | optional for acme|alice
            GET /optional                    | Authorization: Bearer <expired>          | 401 token_expired
            GET /public/admin                |                                          | 401 token_missing
            GET /public/admin/               | Authorization: Bearer <alice>            | 403 role_missing
            GET /public/%61dmin              | Authorization: Bearer <alice>            | 403 role_missing
            GET /public/admin/x              | Authorization: Bearer <partner>          | 403 issuer_not_allowed
            GET /public/admin/x              | Authorization: Bearer <admin>            | admin for acme|root
            GET /reports                     | Authorization: Bearer <alice>            | 403 scope_missing
            GET /reports                     | Authorization: Bearer <admin>            | reports for acme|root
            GET /tenants/north/orders        | Authorization: Bearer <alice>            | tenant for acme|alice
            GET /tenants/n%6Frth             | Authorization: Bearer <alice>            | tenant for acme|alice
            GET /tenants/south/orders        | Authorization: Bearer <alice>            | 403 claim_mismatch
            GET /tenants/south/orders        | Authorization: Bearer <admin>            | 403 claim_mismatch
            GET /tenants/north/orders        | Authorization: Bearer <partner>          | 403 claim_mismatch
            GET /orders                      | Authorization: Bearer <blocked>          | 403 caller_blocked
            GET /optional                    | Authorization: Bearer <blocked>          | 403 caller_blocked
            GET /payouts                     | Authorization: Bearer <steppedUp>        | payouts for acme|alice
            GET /payouts                     | Authorization: Bearer <alice>            | 401 step_up_required
            GET /asked/y%65s                 | Authorization: Bearer <alice>            | asked for acme|alice
            GET /asked/no                    | Authorization: Bearer <alice>            | 403 not_allowed
            GET /asked/broken                | Authorization: Bearer <alice>            | 503 authorizer_unavailable
            GET /orders?next=/public/a       |                                          | 401 token_missing
            GET /orders                      | X-Forwarded-Uri: /public/a && X-Forwarded-Method: OPTIONS | 401 token_missing
            GET /orders                      | X-Original-URL: http://a.example/public/a && X-Original-Method: GET | 401 token_missing
            GET /public/../orders            |                                          | 400 invalid_request
            GET /public/%2e%2E/orders        |                                          | 400 invalid_request
            GET /public/x%2f..%2Fadmin       |                                          | 400 invalid_request
            GET /public//admin               |                                          | 400 invalid_request
            GET /public/a;b                  |                                          | 400 invalid_request
            GET /public/100%25%20done.pdf    |                                          | anonymous
            GET /public/5%25%25/%25%C3%A9%25 |                                          | anonymous
            GET /public/%252e%252E/orders    |                                          | 400 invalid_request
            GET /public/%25%32%65%25%32%65/orders |                                     | 400 invalid_request
            GET /public/x%25%2532Fadmin      |                                          | 400 invalid_request
            GET /public/a%2Fb                |                                          | 400 invalid_request
            TRACE /orders                    | Authorization: Bearer <alice>            | 405 (method_not_allowed)
            GET /nowhere                     | Authorization: Bearer <alice>            | 404 (not_found)
            GET /orders                      | Authorization: Bearer <opaque>           | order-service for partner|olive
            GET /orders                      | Authorization: Bearer nonsense           | 401 token_inactive
            GET /optional                    | Authorization: Bearer nonsense           | 401 token_inactive
            GET /orders                      | Authorization: Bearer <refresh>          | 401 claim_invalid
            GET /orders                      | Authorization: Bearer <unanswered>       | 503 issuer_unavailable
            GET /reports                     | Authorization: Bearer <opaque>           | 403 scope_missing
            GET /orders                      | Authorization: Bearer <loggedOut>        | 401 token_revoked
            GET /orders                      | Authorization: Bearer <opaqueLoggedOut>  | 401 token_revoked
            GET /scripts                     | Authorization: Bearer <key>              | scripts for keys|ci
            POST /scripts                    | Authorization: Basic <keyAsPassword>     | scripts for keys|ci
            GET /scripts                     | Authorization: Bearer <keyWithoutRole>   | 403 role_missing
            GET /scripts                     | Authorization: Bearer <expiredKey>       | 401 token_expired
            GET /scripts                     | Authorization: Bearer <key>0             | 401 api_key_invalid
            GET /scripts                     | Authorization: Bearer csk_unknown_abc    | 401 api_key_invalid
            GET /orders                      | Authorization: Bearer <key>              | 403 issuer_not_allowed
            GET /optional                    | Authorization: Basic <keyAsPassword>     | 403 issuer_not_allowed
            GET /public/a                    | Authorization: Bearer <key>              | anonymous
            GET /mcp                         | Authorization: Bearer <forMcp>           | mcp for acme|alice
            POST /mcp                        | Authorization: Bearer <opaqueForMcp>     | mcp for partner|alice
            GET /mcp                         |                                          | 401 token_missing
            GET /mcp                         | Authorization: Bearer <alice>            | 401 audience_mismatch
            GET /mcp                         | Authorization: Bearer <forMcpUnscoped>   | 403 scope_missing
            GET /orders                      | Authorization: Bearer <forMcp>           | 401 audience_mismatch
            GET /orders                      | Authorization: Bearer <opaqueForMcp>     | 401 audience_mismatch
            GET /orders/1?a=b   | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /orders/1>       | order-service for partner|alice
            POST /orders/%7Ea   | Host: Shop.Example:80 && authorization: dpop <bound> && dpop: <owner POST /orders/~a>  | order-service for partner|alice
            GET /orders         | Host: shop.example && Authorization: DPoP <opaqueBound> && DPoP: <owner GET /orders>   | order-service for partner|alice
            GET /optional       | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /optional>       | optional for partner|alice
            GET /public/a       | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /public/a>       | anonymous
            GET /orders         | Host: shop.example && Authorization: Bearer <partner> && DPoP: <owner GET /orders>     | order-service for partner|alice
            GET /reports        | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /reports>        | 403 scope_missing
            GET /orders         | Host: shop.example && Authorization: DPoP <bound>                                      | 401 dpop_invalid
            GET /optional       | Host: shop.example && Authorization: DPoP <bound>                                      | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: Bearer <bound>                                    | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: Bearer <opaqueBound>                              | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: Bearer <bound> && DPoP: <owner GET /orders>       | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: DPoP <partner> && DPoP: <owner GET /orders>       | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: DPoP <alice> && DPoP: <owner GET /orders>         | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: DPoP <bound> && DPoP: <thief GET /orders>         | 401 dpop_invalid
            DELETE /orders      | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /orders>         | 401 dpop_invalid
            GET /orders/2       | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /orders/1>       | 401 dpop_invalid
            GET /orders         | Host: shop.example && Authorization: DPoP <bound> && DPoP: <owner GET /orders> && DPoP: <owner GET /orders> | 401 dpop_invalid
            """;

    public static final String SHOP = "http://shop.example";

    private static final Pattern PROOF = Pattern.compile("<(owner|thief) (\\w+) (\\S+)>");

    public final Issuer acme = new Issuer(Signer.RSA);
    public final Feed feed = new Feed();
    public final Server service = new Server();
    public final Issuer partner = new Issuer(Signer.P256);
    private final Path keys = Scratch.file("api-keys.yml", "");
    private final Map<String, String> tokens = new HashMap<>();

    public DecisionTable() {
        feed.revoke("ended");
        feed.on("/no-keys", (request, response) -> response.status(500).send());
        Map.of(
                        "alice",
                        acme.token()
                                .with(
                                        "{\"org\": [\"east\", \"north\"], \"email_verified\": true, \"scope\": \"read\"}"),
                        "admin",
                        acme.token()
                                .with(
                                        "{\"sub\": \"root\", \"roles\": [\"ROOT\"], \"org\": \"south\", \"scope\": \"read export\"}"),
                        "partner",
                        partner.token().with("roles", List.of("ADMIN")),
                        "expired",
                        acme.token().expiring(Instant.now().minusSeconds(3600)),
                        "revoked",
                        acme.token().with("sid", "ended"),
                        "forged",
                        acme.token().signedBy(Signer.OTHER_RSA.named(Signer.RSA.id())),
                        "unsigned",
                        acme.token().unsigned(),
                        "elsewhere",
                        acme.token().with("aud", "another-api"),
                        "stranger",
                        acme.token().with("iss", "https://stranger.example"),
                        "down",
                        acme.token().with("iss", "https://down.example"))
                .forEach((name, token) -> tokens.put(name, token.text()));
        feed.onSeen(
                "/engine",
                call -> call.body().contains("broken")
                        ? (request, response) -> response.status(500).send()
                        : Issuer.json(Map.of("result", call.body().contains("\"verdict\":\"yes\""))));
        tokens.put("key", key(List.of("DEPLOY"), null));
        tokens.put("keyWithoutRole", key(List.of(), null));
        tokens.put("expiredKey", key(List.of("DEPLOY"), Instant.now().minusSeconds(1)));
        tokens.put(
                "keyAsPassword", Base64.getEncoder().encodeToString(("anyone:" + tokens.get("key")).getBytes(UTF_8)));
        tokens.put("blocked", acme.token().with("sub", "mallory").text());
        tokens.put(
                "steppedUp",
                acme.token()
                        .with("acr", "mfa")
                        .with("auth_time", Instant.now().getEpochSecond())
                        .text());
        String forMcp = "{\"aud\": [\"api\", \"https://api.example/mcp\"], \"scope\": \"read\"}";
        tokens.put("forMcp", acme.token().with(forMcp).text());
        tokens.put("forMcpUnscoped", acme.token().with(forMcp).without("scope").text());
        tokens.put("bound", ClientKey.OWNER.bind(partner.token()).text());
        tokens.put("loggedOut", partner.token().with("sid", "logged-out").text());
        tokens.put("opaque", partner.opaque(partner.token().with("sub", "olive")));
        tokens.put("opaqueForMcp", partner.opaque(partner.token().with(forMcp)));
        tokens.put("opaqueBound", partner.opaque(ClientKey.OWNER.bind(partner.token())));
        tokens.put("opaqueLoggedOut", partner.opaque(partner.token().with("sid", "logged-out")));
        tokens.put("refresh", partner.opaque(partner.token().with("token_type", "refresh_token")));
        tokens.put(
                "unanswered",
                partner.opaque((request, response) -> response.status(500).send()));
    }

    /** Writes the entry as the manual describes it, without the code under test. */
    private String key(List<String> roles, Instant expires) {
        String id = "k" + tokens.size();
        String key = "csk_" + id + "_" + UUID.randomUUID();
        String entry = "- {id: %s, subject: ci, roles: %s, sha256: %s%s}\n"
                .formatted(
                        id,
                        roles,
                        Digest.of(key.getBytes(UTF_8)).inHex(),
                        expires == null ? "" : ", expires: '" + expires + "'");
        try {
            Files.writeString(keys, entry, StandardOpenOption.APPEND);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        return key;
    }

    /** Tells the program on this port of the logout that the rows count on. */
    public void logOutAt(int port) {
        Request.logout(port, "partner", partnersLogout()).send().assertStatus(200);
    }

    /** The token by which the issuer {@code partner} announces that logout. */
    public Token partnersLogout() {
        return partner.logoutToken().with("sid", "logged-out");
    }

    /** One request, with its tokens filled in. */
    public record Row(String written, String method, String target, List<String> lines, String decision) {
        /** With new proofs each time, since each works once. */
        public List<String> headers() {
            return lines.stream()
                    .map(line -> PROOF.matcher(line)
                            .replaceAll(proof -> (proof.group(1).equals("owner") ? ClientKey.OWNER : ClientKey.THIEF)
                                    .proof(proof.group(2), SHOP + proof.group(3), token())
                                    .text()))
                    .toList();
        }

        private String token() {
            return lines.stream()
                    .filter(line -> line.matches("(?i)Authorization: .*"))
                    .map(line -> line.substring(line.lastIndexOf(' ') + 1))
                    .findFirst()
                    .orElseThrow();
        }

        public Request to(int port) {
            return new Request(port, method, target).headers(headers().toArray(String[]::new));
        }

        /** As a door gives it that has nothing in front of it. */
        public String exactly() {
            return decision.replaceAll("[()]", "");
        }

        @Override
        public String toString() {
            return written;
        }
    }

    public Map<String, String> placeholders() {
        return Map.of(
                "acme",
                "" + acme,
                "partner",
                "" + partner,
                "feed",
                "" + feed,
                "service",
                "" + service,
                "keys",
                "" + keys);
    }

    public List<Row> rows() {
        return rows(ROWS);
    }

    /** Further rows in the same form. */
    public List<Row> rows(String table) {
        return table.lines()
                .map(line -> {
                    String filled =
                            Pattern.compile("<(\\w+)>").matcher(line).replaceAll(name -> tokens.get(name.group(1)));
                    String[] cells = filled.split(" +\\| ", -1);
                    String[] request = cells[0].split(" ", 2);
                    List<String> headers = cells[1].isBlank()
                            ? List.of()
                            : List.of(cells[1].strip().split(" && ", -1));
                    return new Row(line.replaceAll(" +", " "), request[0], request[1], headers, cells[2]);
                })
                .toList();
    }

    /** Sends the row to a port that forwards to {@link #service}, and asserts what the client and the service get. */
    public void assertForwardedRightly(Row row, int port, JsonNode publicKeys) {
        service.seen.clear();
        Response response = row.to(port).send();
        if (response.status() == 200) {
            Server.Seen seen = service.last();
            assertThat(admission(seen.header("Authorization"), publicKeys)).isEqualTo(row.exactly());
            assertThat(seen.header("DPoP")).isNull();
            assertThat(seen.method()).isEqualTo(row.method());
            assertThat(seen.toString()).doesNotContain(tokens.values()).doesNotContainIgnoringCase("Override");
            return;
        }
        assertThat(service.seen).as("what reached the service").isEmpty();
        if (row.decision().contains("(") && !"application/problem+json".equals(response.header("Content-Type"))) {
            assertThat(row.decision()).startsWith(response.status() + " ");
        } else {
            assertThat(refusal(response)).isEqualTo(row.exactly());
        }
    }

    public static String admission(String authorization, JsonNode publicKeys) {
        // Traefik forwards the empty header by which the check port removes the client's.
        return admission(
                authorization == null || authorization.isEmpty()
                        ? null
                        : Countersigned.verified(authorization, publicKeys).claims());
    }

    public static String admission(Map<String, Object> internalClaims) {
        return internalClaims == null ? "anonymous" : internalClaims.get("aud") + " for " + internalClaims.get("sub");
    }

    /** Asserts the whole form of an error, too. */
    public static String refusal(Response response) {
        assertThat(response.header("Content-Type"))
                .as("the type of %s", response)
                .isEqualTo("application/problem+json");
        String code = response.json().get("code").asString();
        response.assertRefused(response.status(), code);
        return response.status() + " " + code;
    }

    @Override
    public void close() {
        Stream.of(acme, partner, feed, service).forEach(Server::close);
    }
}
