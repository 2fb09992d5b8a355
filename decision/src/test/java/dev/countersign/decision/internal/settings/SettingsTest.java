package dev.countersign.decision.internal.settings;

import static dev.countersign.decision.harness.TestSettings.complaint;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestSettings;
import dev.countersign.decision.harness.TokenCalls;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Configuration as people write it is read; a wrong one is refused with its key and the fix. */
class SettingsTest {
    private static final String ISSUER = "issuer: acme, audiences: api, jwks-uri: 'http://127.0.0.1:1/keys'";
    private static final String ROUTE = "path: /orders/**, uri: 'http://127.0.0.1:1'";

    private static final String HMAC_SECRET = "a made-up secret, which is long enough for HS256";
    private static final String WITH_SECRET =
            "issuer: acme, audiences: api, roles-claim: roles, secret: '" + HMAC_SECRET + "'";

    private static TestDecider start(byte[] file, Map<String, Object> variables) {
        return new TestDecider(file, variables, Map.of("countersign.secrets", TestDecider.SECRET));
    }

    private static Outcome withRole(TestDecider decider, String target, String role) {
        Token token =
                new Token("acme", Signer.RSA).signedWithSecret(HMAC_SECRET).without("kid");
        return decider.get(target).bearer(token.with("roles", List.of(role))).send();
    }

    private static String yaml(String issuer, String route, String more) {
        return "countersign:\n  issuers:\n    acme: {%s}\n  routes:\n    my-orders: {%s}\n  %s\n"
                .formatted(issuer, route, more);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            role: ADMIN                              | role: there is no such key; did you mean roles?
            roles: []                                | roles: it is empty
            roles: null                              | roles: it is empty
            roles: ['']                              | roles[0]: it is empty
            roles: '${UNSET}'                        | roles: it refers to UNSET
            roles: {ADMIN: true}                     | roles: it takes a plain value
            scopes: ' , '                            | scopes: it is empty
            issuers: []                              | issuers: it is empty
            issuers: [acne]                          | issuers: there is no issuer named acne
            access: private                          | access: it must be authenticated, optional or public
            access: public, roles: ADMIN             | roles: it protects nothing
            access: optional, scopes: read           | scopes: it protects nothing
            access: optional, require: {a: b}        | require: it protects nothing
            require: {}                              | require: it needs names with values
            require: {org: '{tenant}'}               | require: {tenant} is not a variable
            methods: [GET, PSOT]                     | methods: PSOT is not a method
            order: last                              | order: it must be a whole number
            rate-limit: 100                          | rate-limit: it needs keys under it
            rate-limit: {requests: 100}              | rate-limit.per: it is missing
            rate-limit: {requests: 0, per: 1s}       | rate-limit.requests: it must be a whole number
            rate-limit: {request: 1, per: 1s}        | rate-limit.request: there is no such key
            token: {cookies: session}                | token.cookies: there is no such key
            token: {header: Cookie}                  | token.header: it must be a header of its own
            predicates: [Hots=a.example]             | predicates: there is no predicate named Hots
            predicates: [Header=X-A, b]              | predicates: there is no predicate named b
            predicates: 'Header=X-A, a{1,3}'         | predicates: Header takes only [header, regexp]
            predicates: [After=yesterday]            | predicates: the arguments of After are wrong
            """)
    void aWrongRoute(String keys, String message) {
        assertThat(complaint(yaml(ISSUER, ROUTE + ", " + keys, "")))
                .startsWith("countersign.routes.my-orders." + message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            audiences: api                                                        | .issuer: it is missing
            issuer: 'https://a.example'                                           | .audiences: it is missing
            issuer: 'https://a.example', audience: api                            | .audience: there is no such key; did you mean audiences?
            issuer: 'https://a.example', require: {}                              | .require: it needs names with values
            issuer: 'https://countersign.internal', audiences: api                | .issuer: https://countersign.internal is already
            issuer: 'http://a.example', audiences: api                            | .issuer: "http://a.example" is plain http
            issuer: a, audiences: api                                             | .issuer: it is no URL
            issuer: a, audiences: api, jwks-uri: 'http://127.0.0.1.a.example/k'   | .jwks-uri: "http://127.0.0.1.a.example/k" is plain http
            issuer: a, audiences: api, secret: hunter2                            | .secret: it is too weak
            issuer: a, audiences: api, key-file: /no/such.pem                     | .key-file: there is no file
            @, secret: x                                                          | : set only one of
            @, algorithms: [none]                                                 | .algorithms: none is unknown
            @, algorithms: [HS256]                                                | .algorithms: HS256 is unknown, or
            @, allow-insecure-http: maybe                                         | .allow-insecure-http: it must be true or false
            @, key-refresh: 2d                                                    | .key-max-age: it must be longer
            @, subject-prefix: '@gate'                                            | .subject-prefix: its subjects could be mistaken
            @, subject-prefix: '@service'                                         | .subject-prefix: its subjects could be mistaken
            @, revocations: {audience: a}                                         | .revocations.uri: it is missing
            @, clock-skew: 6m, revocations: {uri: 'https://a.example'}            | .clock-skew: with revocations it may be 5m
            """)
    void aWrongIssuer(String keys, String message) {
        assertThat(complaint(yaml(keys.replaceFirst("^@", ISSUER), ROUTE, "")))
                .startsWith("countersign.issuers.acme" + message)
                .doesNotContain("hunter2");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            roles: [ADMIN]                                         | countersign.roles: there is no such key
            secret: hunter2                                        | countersign.secret: there is no such key; did you mean secrets?
            `  roles: [ADMIN]`                                     | countersign.routes.roles: it needs keys under it
            `  twin: {path: '/orders/{*a}', uri: 'http://h'}`      | route my-orders takes the same requests
            `  My_Orders: {path: /other, uri: 'http://h'}`         | differ only by letter case or dashes
            `  other: {path: orders, uri: 'http://h'}`             | other.path: orders must start with a slash
            `  other: {path: '/{a', uri: 'http://h'}`              | other.path: /{a is not a path pattern
            internal: {type: jwt}                                  | internal.type: it must be at+jwt or JWT
            cors: {allowed-origins: [app.example]}                 | app.example is not an origin
            cors: {allowed-origins: '*', allow-credentials: true}  | allow-credentials: with the origin *
            trusted-proxies: [proxy.example]                       | proxy.example is not an IP address
            trusted-proxies: [10.0.0.0/33]                         | 10.0.0.0/33 is not an IP address
            limits: {token-size: big}                              | token-size: it must be a size
            limits: {token-size: 99999999999GB}                    | token-size: it must be a size
            redis: {uri: 'redis://:hunter2 @h'}                    | redis.uri: it is not a valid URL
            """)
    void anythingElseThatIsWrong(String line, String message) {
        assertThat(complaint(yaml(ISSUER, ROUTE, line))).contains(message).doesNotContain("hunter2");
    }

    @Test
    void onlyOneIssuerMayHaveAnEmptyPrefix() {
        assertThat(complaint("""
                countersign.issuers:
                  one: {issuer: "https://one.example", audiences: api, subject-prefix: ""}
                  two: {issuer: "https://two.example", audiences: api, subject-prefix: ""}
                """)).startsWith("countersign.issuers.two.subject-prefix");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            cors: {allowed-origins: a://b}                  | There is no default secret
            secrets: ${COUNTERSIGN_SECRET}                  | refers to COUNTERSIGN_SECRET, which is not set
            secrets: hunter22                               | has 6 bytes and needs at least 32
            secrets: hunter2!                               | is not base64
            secret-file: /no/such                           | secret-file: there is no file
            internal: {key-file: a, key-period: 1h}         | key-period: keys from a file do not rotate
            """)
    void aWrongSecret(String line, String message) {
        TestSettings settings = new TestSettings(yaml(ISSUER, ROUTE, line));

        assertThat(TestSettings.complaintOf(settings::readOwnKeys))
                .contains(message)
                .doesNotContain("hunter2");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "roles: [A, B]",
                "roles: 'A, B'",
                "roles: [A, '${SECOND}']",
                "roles: '${BOTH}'",
                "Roles: [' A ', B]"
            })
    void aListMayBeWrittenInSeveralWays(String roles) {
        byte[] file = yaml(WITH_SECRET, ROUTE + ", " + roles, "").getBytes(UTF_8);

        try (TestDecider decider = start(file, Map.of("SECOND", "B\n", "BOTH", "A,B"))) {
            withRole(decider, "/orders", "B").assertAdmitted();
            assertThat(withRole(decider, "/orders", "C").detail()).endsWith("roles: A, B.");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aFileMayComeFromWindows(String encoding) {
        byte[] file = ("\uFEFF"
                        + yaml(WITH_SECRET, ROUTE + ", roles: Geschäftsführung", "")
                                .replace("\n", "\r\n"))
                .getBytes(Charset.forName(encoding));

        try (TestDecider decider = start(file, Map.of())) {
            withRole(decider, "/orders", "Geschäftsführung").assertAdmitted();
            withRole(decider, "/orders", "Gesch").assertRefused(403, "role_missing");
        }
    }

    @Test
    void emptyMeansNoneWhereNoneGrantsNothing() {
        TestSettings settings = new TestSettings(yaml(
                ISSUER + ", copy-claims: [], roles-claim: []",
                ROUTE + ", filters: []",
                "cors: {allowed-origins: []}\n  trusted-proxies: ${PROXIES:}\n  redis: {uri: '${REDIS:}'}"));

        assertThat(settings.allowedOrigins()).isEmpty();
        assertThat(settings.trustedProxies()).isEmpty();
        assertThat(settings.redis()).isNull();
    }

    @Test
    void plainHttpForKeysHasToBeAllowedByName() {
        assertThat(new TestSettings(yaml(
                                "issuer: 'http://a.example', audiences: api, allow-insecure-http: true", ROUTE, ""))
                        .issuerNames())
                .hasSize(1);
    }

    @Test
    void variablesReplaceAndAddToTheFile() {
        try (TestDecider decider = start(
                yaml(WITH_SECRET, ROUTE + ", roles: [A, B]", "").getBytes(UTF_8),
                Map.of(
                        "COUNTERSIGN_ROUTES_MY_ORDERS_ROLES_0", "C",
                        "COUNTERSIGN_ROUTES_MYORDERS_RATE_LIMIT_REQUESTS", "1",
                        "COUNTERSIGN_ROUTES_MYORDERS_RATELIMIT_PER", "1h",
                        "COUNTERSIGN_ROUTES_STOCK_PATH", "/stock",
                        "COUNTERSIGN_ROUTES_STOCK_URI", "http://stock_service:80",
                        "COUNTERSIGN_ADMIN_EMAIL", "another program's"))) {
            withRole(decider, "/stock", "A").assertAdmitted();
            assertThat(withRole(decider, "/orders", "A").detail()).endsWith("roles: C.");
            withRole(decider, "/orders", "C").assertAdmitted();
            withRole(decider, "/orders", "C").assertRefusedSaying(429, "1 requests in 60 min");
        }
    }

    @Test
    void aMisspeltVariableIsNamed() {
        assertThatThrownBy(() ->
                        new TestSettings(yaml(ISSUER, ROUTE, ""), Map.of("COUNTERSIGN_ROUTES_MY_ORDERS_ROLE", "A")))
                .hasMessageStartingWith("COUNTERSIGN_ROUTES_MY_ORDERS_ROLE: there is no such key");
    }

    @Test
    void aVariableThatAPlaceholderNamesIsNoKey() {
        TestSettings settings = new TestSettings(
                yaml(ISSUER, ROUTE, "redis: {uri: 'redis://:${COUNTERSIGN_REDIS_PASSWORD}@h'}"),
                Map.of("COUNTERSIGN_REDIS_PASSWORD", "p"));

        assertThat(settings.redis()).hasToString("redis://:p@h");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            a: {may-call: b}                              | a: it has no way to prove who it is
            a: {secret: hunter2}                          | a.secret: a secret needs at least 32 characters
            a: {secret: ''}                               | a.secret: it is empty
            a: {secret: x, secret-file: y}                | a: set only one of
            a: {secret-file: [/no/such]}                  | a.secret-file: there is no file
            a: {workload: {issuer: acne, subject: s}}     | a.workload.issuer: there is no issuer named acne
            a: {workload: {issuer: acme}}                 | a.workload.subject: it is missing
            a: {@, maycal: b}                             | a.maycal: there is no such key; did you mean may-call?
            a: {@}, b: {@}                                | b.workload: it is already that of a
            """)
    void aWrongService(String services, String message) {
        String written = services.replace("@", "workload: {issuer: acme, subject: s}");

        assertThat(complaint(yaml(ISSUER, ROUTE, "services: {" + written + "}")))
                .startsWith("countersign.services." + message)
                .doesNotContain("hunter2");
    }

    @Test
    void aVariableForALongerKeyIsNotTakenForTheShorterOne() {
        String secret = TestDecider.newSecret();
        String file = Scratch.file("secret", secret).toString();

        try (TestDecider decider = start(
                yaml("issuer: acme, audiences: api", ROUTE, "services.my-orders.may-call: stock")
                        .getBytes(UTF_8),
                Map.of(
                        "COUNTERSIGN_ISSUERS_ACME_SECRET_FILE", file,
                        "COUNTERSIGN_SERVICES_MY_ORDERS_SECRET_FILE", file,
                        "COUNTERSIGN_SERVICES_MY_ORDERS_MAY_CALL_AS_ITSELF", "mail"))) {
            TokenCalls calls = new TokenCalls(decider);
            String service = TokenCalls.basic("my-orders", secret);
            Token token = new Token("acme", Signer.RSA).signedWithSecret(secret).without("kid");
            String received =
                    decider.get("/orders").bearer(token).send().token().text();

            calls.asItself(service, "mail").assertIssued();
            calls.asItself(service, "stock").assertDenied("400 invalid_target call_not_allowed");
            calls.exchange(service, received, "stock").assertIssued();
            calls.exchange(service, received, "mail").assertDenied("400 invalid_target call_not_allowed");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            audiences: api | login: acme | trusted-proxies: [] | public-url: it is missing
            audiences: api | login: acme | public-url: http://app.example | public-url: login needs https
            audiences: api | login: other | public-url: https://a.example | my-orders.login: no issuer named other has login
            audiences: api | login: acme, access: public | public-url: https://a.example | my-orders.login: it protects nothing
            audiences: api | login: acme, resource: "https://a.example/orders" | public-url: https://a.example | my-orders.login: a route with resource
            require: {hd: shop.example} | login: acme | public-url: https://a.example | acme.audiences: it is missing, so any client
            login.identity-from: access-token | login: acme | public-url: https://a.example | acme.audiences: it is missing, and login
            login.identity-from: cookie | login: acme | public-url: https://a.example | identity-from: it must be id-token or access-token
            """)
    void aLoginThatCouldNotWorkOrWouldOpenTooMuch(String issuer, String route, String more, String message) {
        String login = "issuer: 'http://127.0.0.1:1', login: {client-id: web, client-secret: x}, ";

        assertThat(complaint(yaml(login + issuer, ROUTE + ", " + route, more))).contains(message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            routes.a.pass-authorization: true            | routes.a.pass-authorization: it needs access: public
            routes.a.allow-in-path: [dots]               | routes.a.allow-in-path: it must be encoded-slash or semicolon
            routes.a.token.subprotocol: a b              | routes.a.token.subprotocol: a name may hold only
            trusted-headers: [X-Forwarded-Fro]           | trusted-headers: X-Forwarded-Fro is not a header
            trusted-headers: []                          | trusted-headers: it is empty
            """)
    void aWrongValueStopsTheStart(String line, String message) {
        String yaml = """
                countersign:
                  secrets: ${secret}
                  issuers.acme: {issuer: "${service}", audiences: api}
                  routes.a: {path: /a, uri: "${service}", access: optional}
                """ + "  " + line;

        assertThat(TestDecider.complaint(yaml, Map.of())).contains(message);
    }
}
