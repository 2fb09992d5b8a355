package dev.countersign.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.cases.TestCommand;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Scratch;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The {@code test} command. No file or variable that these configurations name exists. */
class TestCommandTest {
    private static final String YAML = """
            countersign:
              secrets: ${UNSET}
              redis.uri: ${UNSET}
              public-url: https://app.example
              error-page: /missing/page.html
              blocked: [acme|mallory]
              authorizers.opa: {protocol: opa, uri: "${UNSET}", bearer-file: /missing/token}
              services.orders: {secret-file: /missing/secret, may-call: billing}
              issuers:
                acme:
                  issuer: https://acme.invalid
                  audiences: api
                  algorithms: RS256
                  types: at+jwt
                  dpop: required
                  roles-claim: groups
                  role-map: {ADMIN: [ops]}
                  login: {client-id: web, client-secret: "${UNSET}"}
                many:
                  issuer: https://many.invalid/{tenant}
                  tenants: [one, two]
                  audiences: api
                  key-file: /missing/key.pem
                  subject-claim: oid
                opaque:
                  issuer: https://opaque.invalid
                  audiences: api
                  introspection: {client-id: gateway, client-secret: "${UNSET}"}
                keys.api-keys-file: /missing/keys.yml
              routes:
                admin: {path: /admin/**, uri: "${UNSET}", roles: ADMIN, issuers: [acme, keys], report-only: true}
                own: {path: "/users/{id}", uri: "${UNSET}", require: {sub: "{id}"}}
                big: {path: /big, uri: "${UNSET}", allow: "claims.level > 2 && claims.verified"}
                asked: {path: /asked, uri: "${UNSET}", authorizer: opa}
                app: {path: /app/**, uri: "${UNSET}", login: acme, allow: "claims.azp == 'web'"}
                pay: {path: /pay, uri: "${UNSET}", login: acme, step-up: {max-age: 5m}}
                tools: {path: /mcp, uri: "${UNSET}", resource: "https://app.example/mcp", issuers: acme}
                wiki: {path: /wiki, uri: "${UNSET}", issuers: keys, scopes: read, internal-token-header: X-Jwt, pass-authorization: true, token.header: X-Key}
                beta: {path: /beta, uri: "${UNSET}", access: public, predicates: ["Host=beta.example", "Header=X-Beta, yes"]}
            """;

    private static final Path config = Scratch.file("gateway.yml", YAML);

    private record Run(int status, String out, String err) {}

    private static Run run(Object... args) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream err = new ByteArrayOutputStream();
        int status = TestCommand.run(
                Stream.of(args).map(String::valueOf).toArray(String[]::new),
                new PrintStream(out, true, UTF_8),
                new PrintStream(err, true, UTF_8));
        return new Run(status, out.toString(UTF_8), err.toString(UTF_8));
    }

    private static Run cases(String text) {
        return run("--config", config, Scratch.file("cases.yml", text));
    }

    @Test
    void theStacksOwnCasesHoldAndReachEveryRoute() {
        Path shipped = Path.of(System.getProperty("test.project-root"), "config");
        Run run = run("--config", shipped.resolve("gateway.yml"), shipped.resolve("gateway-cases.yml"));

        assertThat(run.out() + run.err()).endsWith("Every route was reached." + System.lineSeparator());
        assertThat(run.status()).as(run.out()).isZero();
    }

    @Test
    void theGuidesCasesHoldAndItsFailureReadsAsShown() {
        List<String> blocks = Manual.yamlBlocks("guides/roll-it-out.md");
        Path gateway = Scratch.file("gateway.yml", blocks.get(0));
        String cases = blocks.stream()
                .filter(block -> block.startsWith("cases:"))
                .findFirst()
                .orElseThrow();

        assertThat(run("--config", gateway, Scratch.file("cases.yml", cases)).status())
                .isZero();
        Path wrong = Scratch.file("cases.yml", cases.replace("[SUPPORT]", "[SALES]"));
        assertThat(Manual.page("guides/roll-it-out.md"))
                .contains(run("--config", gateway, wrong)
                        .out()
                        .replace(wrong.toString(), "cases.yml")
                        .lines()
                        .limit(5)
                        .collect(Collectors.joining("\n")));
    }

    @Test
    void everyKindOfCallerAndRuleIsCovered() {
        Run run = cases("""
                cases:
                  - &admin {request: GET /admin, issuer: acme, claims: {groups: [ops]}, expect: admitted, route: admin}
                  - {<<: *admin, claims: {groups: [ADMIN2]}, expect: role_missing}
                  - {<<: *admin, claims: {groups: ops, sub: mallory}, expect: caller_blocked}
                  - {<<: *admin, claims: {aud: null}, expect: audience_mismatch}
                  - {<<: *admin, claims: {nbf: +1h, exp: +2h}, expect: token_not_yet_valid}
                  - {<<: *admin, issuer: many, expect: issuer_not_allowed}
                  - {<<: *admin, via: session, expect: token_missing}
                  - {<<: *admin, issuer: keys, claims: {roles: [ADMIN]}}
                  - {<<: *admin, issuer: keys, claims: {roles: ADMIN, exp: -1m}, expect: token_expired}
                  - {request: /users/007, issuer: acme, claims: {sub: 007}, expect: admitted}
                  - {request: /users/7, issuer: opaque, claims: {sub: 7}, expect: admitted}
                  - {request: /users/7, issuer: acme, claims: {sub: 8}, expect: claim_mismatch}
                  - {request: /users/someone, issuer: keys, expect: issuer_not_allowed}
                  - {request: /big, issuer: many, claims: {level: 3, verified: true, tid: two}, expect: admitted}
                  - {request: /big, issuer: many, claims: {level: "3", verified: true}, expect: not_allowed}
                  - {request: /big, issuer: many, claims: {tid: three}, expect: issuer_unknown}
                  - {request: /asked, issuer: acme, authorizer: allow, expect: admitted}
                  - {request: /asked, issuer: acme, authorizer: deny, expect: not_allowed}
                  - {request: /asked, issuer: acme, authorizer: unavailable, expect: authorizer_unavailable}
                  - {request: /asked, expect: token_missing}
                  - {request: /app, issuer: acme, expect: admitted}
                  - {request: /app, issuer: acme, via: token, expect: not_allowed}
                  - {request: /pay, issuer: acme, claims: {auth_time: -1m}, expect: admitted}
                  - {request: /pay, issuer: acme, claims: {auth_time: -1h}, expect: step_up_required}
                  - {request: POST /mcp, issuer: acme, expect: admitted}
                  - {request: POST /mcp, issuer: acme, claims: {aud: api}, expect: audience_mismatch}
                  - {request: /wiki, issuer: keys, claims: {scope: write read}, expect: admitted}
                  - {request: /wiki, issuer: keys, expect: scope_missing}
                  - {request: "https://beta.example/beta", headers: {X-Beta: yes}, expect: admitted}
                  - {request: /beta, headers: ["X-Beta: yes"], expect: not_found}
                  - {request: TRACE /admin, expect: method_not_allowed}
                """);

        assertThat(run.out() + run.err())
                .startsWith("31 of 31 case(s) hold.")
                .contains("Every route", "NOT ENFORCED: admin.");
        assertThat(run.status()).isZero();
    }

    @Test
    void aFailureShowsTheCheckThatDecidedAndTheSummaryTheRoutesLeftOut() {
        Run run = cases("""
                cases:
                  - {name: a guest, request: GET /admin, issuer: acme, expect: admitted}
                  - {request: GET /users/someone, issuer: acme, expect: admitted, route: admin}
                  - {request: GET /app, expect: token_missing}
                """);

        assertThat(run.status()).isEqualTo(1);
        assertThat(run.out())
                .contains("cases.yml:2 a guest", "found:    role_missing, on the route admin", "FAIL  roles")
                .contains("cases.yml:3 GET /users/someone", "found:    admitted, on the route own", "ok    route")
                .contains("1 of 3 case(s) hold.", "No case reached these routes: big, asked, pay, tools, wiki, beta")
                .doesNotContain("eyJ");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {request: /app}                                                   | has no expect
            {request: /app, expect: allowed}                                  | must be admitted, or an error code
            {request: /app, expect: admitted, claim: {}}                      | there is no field "claim"
            {request: /app, expect: admitted, claims: {sub: a}}               | but no issuer
            {request: /app, expect: admitted, issuer: nobody}                 | choose from [acme, many, opaque, keys]
            {request: /app, expect: admitted, route: nowhere}                 | which the configuration lacks
            {request: app, expect: not_found}                                 | must be a method and a path
            {request: /asked, expect: admitted, issuer: acme}                 | add authorizer: allow
            {request: /app, expect: admitted, issuer: many, via: session}     | has no login
            {request: /app, expect: admitted, issuer: keys, claims: {aud: a}} | nothing that an API key has
            {request: /app, expect: admitted, issuer: acme, claims: {exp: x}} | a time from now
            {request: /app, expect: admitted, issuer: acme, claims: &c {a: [*c]}} | contains itself
            {request: /app, expect: admitted, expect: not_found}              | twice
            """)
    void aWrongCaseIsNamedByItsLine(String entry, String message) {
        Run run = cases("cases:\n  - " + entry);

        assertThat(run.err()).contains("cases.yml: line 2: ", message);
        assertThat(run.status()).isEqualTo(2);
        assertThat(run.out()).isEmpty();
    }

    @Test
    void nothingToRunIsAWrongCall() {
        Path good = Scratch.file("cases.yml", "cases: [{request: /app, expect: token_missing}]");

        assertThat(List.of(
                        cases(""),
                        cases("cases: []"),
                        run("--config", config),
                        run("--config", config, "missing.yml"),
                        run(
                                "--config",
                                Scratch.file("gateway.yml", YAML.replace("roles: ADMIN", "role: ADMIN")),
                                good)))
                .allMatch(run -> run.status() == 2 && !run.err().isBlank());
    }
}
