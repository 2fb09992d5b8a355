package dev.countersign.gateway;

import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Request;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** A gateway with a check port, on the routes of {@link DecisionTable} and on some that only our own routes can be. */
final class Doors implements AutoCloseable {
    static final String APP = "https://app.example";

    private static final String OWN_ROUTES = """
              hosted: {path: /public/hosted, uri: "${service}", predicates: "Host=admin.shop.example", roles: ADMIN}
              open: {path: /ported, uri: "${service}", predicates: "Host=shop.example", access: public}
              ported: {path: /ported, uri: "${service}", predicates: "Host=shop.example:8443"}
              tenants: {path: /public/hosted, uri: "${service}", predicates: "Host={org}.tenants.example", require: {org: "{org}"}}
              office: {path: /office, uri: "${service}", predicates: "XForwardedRemoteAddr=10.0.0.0/8", access: public}
              writes: {path: /public/notes, uri: "${service}", methods: [POST, DELETE]}
              browser: {path: /browser/**, uri: "${service}", token: {cookie: session, query: token}}
              keyed: {path: /keyed, uri: "${service}", token: {header: X-Api-Token}}
              limited: {path: /limited, uri: "${service}", access: optional, rate-limit: {requests: 2, per: 1h}}
              checked: {path: /checked}
            countersign.check.port: 0
            countersign.cors: {allowed-origins: "https://app.example", allow-credentials: true}
            """;

    private static final String OWN_ROWS = """
            GET /public/hosted          | Host: www.shop.example                   | anonymous
            GET /public/hosted          | Host: admin.shop.example                 | 401 token_missing
            GET /public/hosted          | Host: ADMIN.shop.example                 | 401 token_missing
            GET /public/hosted          | Host: admin.shop.example.:8443           | 401 token_missing
            GET /public/hosted          | Host: admin.shop.example && X-Forwarded-Host: www.shop.example | 401 token_missing
            GET /public/hosted          | Host: North.tenants.example && Authorization: Bearer <alice> | tenants for acme|alice
            GET /public/hosted          | Host: south.tenants.example && Authorization: Bearer <alice> | 403 claim_mismatch
            GET /ported                 | Host: shop.example:8080                  | anonymous
            GET /ported                 | Host: shop.example:8443                  | 401 token_missing
            GET /office                 | X-Forwarded-For: 10.1.2.3                | 404 not_found
            GET /public/a?b=c|d{e}      |                                          | anonymous
            GET /public/notes           |                                          | anonymous
            DELETE /public/notes        |                                          | 401 token_missing
            GET /browser?a=1&token=<alice> |                                       | browser for acme|alice
            GET /browser?token=<alice>  |                                          | browser for acme|alice
            GET /browser?token=<alice>  | Authorization: Bearer <alice>            | 400 invalid_request
            GET /browser                | Cookie: theme=dark; session=<alice>      | browser for acme|alice
            GET /public/a               | Cookie: session=<alice>                  | anonymous
            POST /browser               | Cookie: session=<alice>                  | 403 origin_not_allowed
            POST /browser               | Cookie: session=<alice> && Origin: https://app.example | browser for acme|alice
            POST /browser               | Cookie: session=<alice> && Host: shop.example:8443 && Origin: http://shop.example:8443 | browser for acme|alice
            GET /browser                | Cookie: session=<alice> && Origin: https://evil.example && Upgrade: websocket && Connection: Upgrade && Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA== | 403 origin_not_allowed
            OPTIONS /orders             | Origin: https://evil.example && Access-Control-Request-Method: GET | 403 origin_not_allowed
            OPTIONS /nowhere            | Origin: https://app.example && Access-Control-Request-Method: GET | 404 not_found
            """;

    final DecisionTable table = new DecisionTable();
    final String yaml = DecisionTable.ISSUERS + "countersign.routes:\n"
            + DecisionTable.ROUTES.stream()
                    .map(route -> "  %s: {path: '%s', %s, uri: '${service}'}\n".formatted(route.toArray()))
                    .collect(Collectors.joining())
            + OWN_ROUTES;
    final Gateway gateway = new Gateway(yaml, table.placeholders());
    final JsonNode publicKeys = gateway.get(Gateway.PUBLIC_KEYS).send().json();

    List<DecisionTable.Row> rows() {
        return Stream.concat(table.rows().stream(), table.rows(OWN_ROWS).stream())
                .toList();
    }

    /** Asks the check port about a request, as that path's proxy does. */
    Request check(String path, String method, String target, List<String> clientHeaders) {
        String host = clientHeaders.stream()
                .filter(line -> line.startsWith("Host: "))
                .map(line -> line.substring("Host: ".length()))
                .findFirst()
                .orElse("shop.example");
        List<String> ours = switch (path) {
            case "/nginx" -> List.of("X-Original-Method: " + method, "X-Original-URL: http://" + host + target);
            case "/forward-auth" ->
                List.of(
                        "X-Forwarded-Method: " + method,
                        "X-Forwarded-Proto: http",
                        "X-Forwarded-Host: " + host,
                        "X-Forwarded-Uri: " + target);
            default -> List.of("Host: " + host);
        };
        Request check = path.equals("/envoy")
                ? new Request(gateway.checkPort(), method, path + target)
                : new Request(gateway.checkPort(), "GET", path);
        ours.forEach(check::headers);
        clientHeaders.stream()
                .filter(line -> !line.matches("(Host|Upgrade|Connection): .*"))
                .filter(line ->
                        ours.stream().noneMatch(own -> own.startsWith(line.substring(0, line.indexOf(':') + 1))))
                .forEach(check::headers);
        return check;
    }

    @Override
    public void close() {
        gateway.close();
        table.close();
    }
}
