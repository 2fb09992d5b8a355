package dev.countersign.decision.internal.rule;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which callers a route lets in, by its access, issuers, roles and scopes. */
class AccessRulesTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer partner = new Issuer(Signer.OTHER_RSA);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: [api, second-api], roles-claim: roles}
                partner:
                  issuer: ${partner}
                  audiences: api
                  roles-claim: roles
                  scopes-claim: permissions
                  subject-claim: oid
                  algorithms: RS256
                  types: at+jwt
                  clock-skew: 0s
                  require: {email_verified: true, "https://partner.example/tier": [gold, silver]}
              routes:
                any: {path: /any, uri: "${service}"}
                login: {path: /login, uri: "${service}", access: public}
                optional: {path: /optional, uri: "${service}", access: optional, issuers: acme}
                staff: {path: /staff, uri: "${service}", issuers: [acme], roles: [ADMIN, EDITOR]}
                scoped: {path: /scoped, uri: "${service}", scopes: [read, write]}
            """, Map.of("acme", acme, "partner", partner));

    private static Token partners() {
        return partner.token()
                .header("typ", "application/AT+JWT")
                .with("oid", 42)
                .with("email_verified", true)
                .with("https://partner.example/tier", "silver");
    }

    @Test
    void aPublicRouteIgnoresAnyTokenAndForwardsNoIdentity() {
        for (String token : List.of(
                acme.token().text(), acme.token().expiring(Instant.EPOCH).text(), "junk")) {
            assertThat(decider.request("POST", "/login").bearer(token).send().token())
                    .isNull();
        }
    }

    @Test
    void anOptionalRouteTakesAGoodTokenOrNone() {
        assertThat(decider.get("/optional").send().token()).isNull();
        assertThat(decider.get("/optional").bearer(acme.token()).send().claims())
                .containsEntry("sub", "acme|alice");

        decider.get("/optional")
                .bearer(acme.token().expiring(Instant.EPOCH))
                .send()
                .assertRefused(401, "token_expired");
        decider.get("/optional").bearer(partners()).send().assertRefused(403, "issuer_not_allowed");
    }

    @Test
    void anyOneRoleWillDoButOnlyFromAnAllowedIssuer() {
        decider.get("/staff").bearer(acme.token()).send().assertRefused(403, "role_missing");
        decider.get("/staff")
                .bearer(acme.token().with("roles", List.of("admin")))
                .send()
                .assertRefused(403, "role_missing");
        decider.get("/staff")
                .bearer(partners().with("roles", List.of("ADMIN")))
                .send()
                .assertRefused(403, "issuer_not_allowed");

        decider.get("/staff")
                .bearer(acme.token().with("roles", List.of("USER", "EDITOR")))
                .send()
                .assertAdmitted();
    }

    @Test
    void aTokenThatPassedOneRouteStillMeetsTheNextOnesRule() {
        String token = acme.token().text();
        decider.get("/any").bearer(token).send().assertAdmitted();

        decider.get("/staff").bearer(token).send().assertRefused(403, "role_missing");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"scope\":\"write x read\"}",
                "{\"scope\":[\"read\",\"write\"]}",
                "{\"scp\":\"read write\"}",
                "{\"scp\":[\"read\",\"write\"]}"
            })
    void readsScopesFromEitherClaimInEitherForm(String claims) {
        decider.get("/scoped").bearer(acme.token().with(claims)).send().assertAdmitted();
    }

    @Test
    void needsAllScopes() {
        Outcome outcome = decider.get("/scoped")
                .bearer(acme.token().with("scope", "read writer"))
                .send();

        assertThat(outcome.assertRefused(403, "scope_missing").header("WWW-Authenticate"))
                .contains("error=\"insufficient_scope\"");
    }

    @Test
    void readsTheSubjectAndScopesFromTheClaimsThatTheIssuerNames() {
        decider.get("/scoped")
                .bearer(partners().with("scope", "read write"))
                .send()
                .assertRefused(403, "scope_missing");
        assertThat(decider.get("/scoped")
                        .bearer(partners().with("permissions", List.of("read", "write")))
                        .send()
                        .claims())
                .containsEntry("sub", "partner|42")
                .containsEntry("scope", "read write");
    }
}
