package dev.countersign.testing;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The routes and rows of {@link DecisionTable}, and further ones that only the gateway's own configuration can have. */
public final class GatewayRoutes {
    private static final String ROUTES = """
              hosted: {path: /public/hosted, uri: "${service}", predicates: "Host=admin.shop.example", roles: ADMIN}
              open: {path: /ported, uri: "${service}", predicates: "Host=shop.example", access: public}
              ported: {path: /ported, uri: "${service}", predicates: "Host=shop.example:8443"}
              tenants: {path: /public/hosted, uri: "${service}", predicates: "Host={org}.tenants.example", require: {org: "{org}"}}
              office: {path: /office, uri: "${service}", predicates: "XForwardedRemoteAddr=10.0.0.0/8", access: public}
              writes: {path: /public/notes, uri: "${service}", methods: [POST, DELETE]}
              browser: {path: /browser/**, uri: "${service}", token: {cookie: session, query: token}}
              keyed: {path: /keyed, uri: "${service}", token: {header: X-Api-Token}}
              limited: {path: /limited, uri: "${service}", access: optional, rate-limit: {requests: 2, per: 1h}}
              metered: {path: /metered, uri: "${service}", access: optional, rate-limit: {shared: api}}
              projects: {path: /projects/**, uri: "${service}", access: public, allow-in-path: encoded-slash}
              secrets: {path: "/projects/{team}/secrets/**", uri: "${service}", allow-in-path: [encoded-slash]}
              shelf: {path: /shelf/**, uri: "${service}", access: public, allow-in-path: [semicolon]}
              files: {path: /files/**, uri: "${service}", access: public, allow-in-path: [encoded-slash, semicolon]}
              private: {path: /files/private/**, uri: "${service}"}
              samples: {path: /orders/samples/**, uri: "${service}", access: public, allow-in-path: semicolon}
              covers: {path: "/covers/*.png", uri: "${service}", access: public, allow-in-path: [encoded-slash, semicolon]}
              orgs: {path: "/orgs/{org}/{*rest}", uri: "${service}", require: {org: "{org}"}, allow-in-path: [encoded-slash, semicolon]}
              live: {path: /live, uri: "${service}", token: {subprotocol: bearer}}
              hooks: {path: /hooks, uri: "${service}", access: public, pass-authorization: true}
              owners: {path: "/owners/{id}/**", uri: "${service}", allow: "claims.sub == vars.id || 'ROOT' in caller.roles"}
              checked: {path: /checked}
            countersign.check.port: 0
            countersign.rate-limits.api: {requests: 2, per: 1h}
            countersign.cors: {allowed-origins: "https://app.example", allow-credentials: true}
            """;

    private static final String ROWS = """
            GET /public/hosted          | Host: www.shop.example                   | anonymous
            GET /public/hosted          | Host: admin.shop.example                 | 401 token_missing
            GET /public/hosted          | Host: ADMIN.shop.example                 | 401 token_missing
            GET /public/hosted          | Host: admin.shop.example.:8443           | 401 token_missing
            GET /public/hosted          | Host: admin.shop.example && X-Forwarded-Host: www.shop.example | 401 token_missing
            GET /public/hosted          | Host: North.tenants.example && Authorization: Bearer <alice> | tenants for acme|alice
            GET /public/hosted          | Host: south.tenants.example && Authorization: Bearer <alice> | 403 claim_mismatch
            GET /owners/alice/a         | Authorization: Bearer <alice>            | owners for acme|alice
            GET /owners/alice/a         | Authorization: Bearer <admin>            | owners for acme|root
            GET /owners/root/a          | Authorization: Bearer <alice>            | 403 not_allowed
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
            GET /public/%2561dmin       |                                          | 400 invalid_request
            GET /public/%25%36%31dmin   |                                          | 400 invalid_request
            GET /projects/team%2Fshop   |                                          | anonymous
            GET /projects/team%2fshop/issues |                                     | anonymous
            GET /projects/team;v=1      |                                          | 400 invalid_request
            GET /projects/team%2Fsecrets |                                         | 400 invalid_request
            GET /projects/a%2Fb/secrets | Authorization: Bearer <alice>            | 400 invalid_request
            GET /projects/a/secrets/b%2Fc | Authorization: Bearer <alice>          | secrets for acme|alice
            GET /projects/a/secrets/b%2Fc |                                        | 401 token_missing
            GET /projects/a%2F..%2Fb    |                                          | 400 invalid_request
            GET /projects/a%2F.         |                                          | 400 invalid_request
            GET /projects/a%2F%2Fb      |                                          | 400 invalid_request
            GET /projects/a%252Fb       |                                          | 400 invalid_request
            GET /projects%2Fa           |                                          | 400 invalid_request
            GET /shelf;sort=title       |                                          | anonymous
            GET /shelf/a;b=1;c/d%3Be    |                                          | anonymous
            GET /shelf/;jsessionid=1    |                                          | anonymous
            GET /shelf/a%2Fb            |                                          | 400 invalid_request
            GET /shelf/..;/orders       |                                          | 400 invalid_request
            GET /shelf/..%3Bx/orders    |                                          | 400 invalid_request
            GET /shelf/;x/a             |                                          | 400 invalid_request
            GET /shelf/a%253Bb          |                                          | 400 invalid_request
            GET /files/a%2Fb;c          |                                          | anonymous
            GET /files/private;x/a      |                                          | 400 invalid_request
            GET /files/private%3Bx/a    |                                          | 400 invalid_request
            GET /files;x%2Fprivate/a    |                                          | 400 invalid_request
            GET /files/a;x%2F..%2Fprivate |                                        | 400 invalid_request
            GET /orders/samples/a;x     |                                          | anonymous
            GET /orders/samples;x/a     |                                          | 400 invalid_request
            GET /covers/a.png;v=2       |                                          | anonymous
            GET /covers/key.pem;.png    |                                          | 400 invalid_request
            GET /covers/keys%2Fa.png    |                                          | 400 invalid_request
            GET /orgs/north/a%2Fb;c     | Authorization: Bearer <alice>            | orgs for acme|alice
            GET /orgs/north;south/a     | Authorization: Bearer <alice>            | 400 invalid_request
            GET /orgs/south%2Fnorth/a   | Authorization: Bearer <alice>            | 400 invalid_request
            GET /live                   | Sec-WebSocket-Protocol: bearer, <alice>  | live for acme|alice
            GET /live                   | Sec-WebSocket-Protocol: chat, bearer && Sec-WebSocket-Protocol: <alice> | live for acme|alice
            GET /live                   | Sec-WebSocket-Protocol: bearer, <expired> | 401 token_expired
            GET /live                   | Sec-WebSocket-Protocol: chat, bearer     | 401 token_missing
            GET /live                   | Sec-WebSocket-Protocol: bearer, <alice>, bearer, <admin> | 400 invalid_request
            GET /live                   | Sec-WebSocket-Protocol: bearer, <alice> && Authorization: Bearer <alice> | 400 invalid_request
            GET /orders                 | Sec-WebSocket-Protocol: bearer, <alice>  | 401 token_missing
            GET /public/a               | Sec-WebSocket-Protocol: bearer, <alice>  | anonymous
            GET /public/a               | Sec-WebSocket-Protocol: <alice>, bearer  | anonymous
            GET /hooks                  | Authorization: Bearer <alice>            | anonymous
            GET /hooks                  | Authorization: Basic <keyAsPassword>     | anonymous
            GET /hooks                  | Authorization: <key>                     | anonymous
            GET /hooks                  | Authorization: dpop <alice>              | anonymous
            GET /orders                 | Host: other.example && Authorization: DPoP <bound> && DPoP: <owner GET /orders> | 401 dpop_invalid
            GET /browser                | Cookie: session=<bound>                  | 401 dpop_invalid
            GET /browser                | Cookie: session=<opaque>                 | browser for partner|olive
            OPTIONS /projects/a;b       | Origin: https://app.example && Access-Control-Request-Method: GET | 400 invalid_request
            OPTIONS /nowhere            | Origin: https://app.example && Access-Control-Request-Method: GET | 404 not_found
            """;

    /** Its placeholders are {@link DecisionTable#placeholders} and {@code secret}. */
    public static final String YAML = DecisionTable.ISSUERS
            + "countersign.routes:\n"
            + DecisionTable.ROUTES.stream()
                    .map(route -> "  %s: {path: '%s', %s, uri: '${service}'}\n".formatted(route.toArray()))
                    .collect(Collectors.joining())
            + ROUTES;

    private GatewayRoutes() {}

    public static List<DecisionTable.Row> rows(DecisionTable table) {
        return Stream.concat(table.rows().stream(), table.rows(ROWS).stream()).toList();
    }
}
