package dev.countersign.decision.internal.bearer;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The claims that providers spell in their own ways: which must be there, and where roles and the client come from. */
class ClaimsTest {
    private static final String CLERKS = "cn=clerks,ou=groups,dc=shop";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: api
                  roles-claim: [[realm_access, roles], [resource_access, shop-api, roles], [groups]]
                one-list: {issuer: one-list, jwks-uri: "${acme}/keys", audiences: api, require-any: [scp, roles]}
                two-lists:
                  issuer: two-lists
                  jwks-uri: ${acme}/keys
                  audiences: api
                  require-any: [[scp, roles], [azp, appid]]
              routes:
                me: {path: /me, uri: "${service}"}
                scoped: {path: /scoped, uri: "${service}", scopes: ["orders:read", "orders:write"]}
                whole: {path: /whole, uri: "${service}", roles: ["cn=clerks,ou=groups,dc=shop"]}
                plain: {path: /plain, uri: "${service}", roles: "clerk,admin"}
                unquoted: {path: /unquoted, uri: "${service}", roles: [cn=clerks,ou=groups,dc=shop]}
                unbracketed:
                  path: /unbracketed
                  uri: ${service}
                  roles: cn=clerks,ou=groups,dc=shop
                required:
                  path: /required
                  uri: ${service}
                  require:
                    groups: [CN=Clerks, OU=Groups, DC=shop]
            """, Map.of("acme", acme));

    private static Outcome send(String target, Token token) {
        return decider.get(target).bearer(token).send();
    }

    private static Map<String, Object> forwarded(Token token) {
        return send("/me", token).claims();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            one-list  | {"scp": "read"}
            one-list  | {"roles": ["clerk"]}
            one-list  | {"scp": "", "roles": {"clerk": {}}}
            two-lists | {"scp": "read", "azp": "web"}
            two-lists | {"roles": ["clerk"], "appid": "web"}
            """)
    void requireAnyIsMetByOneClaimOfEachList(String issuer, String claims) {
        assertThat(forwarded(new Token(issuer, Signer.RSA).with(claims))).containsEntry("idp", issuer);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            one-list  | {}                                   | scp
            one-list  | {"scp": null, "roles": []}           | scp
            one-list  | {"scp": "", "roles": {}}             | scp
            one-list  | {"nested": {"scp": "read"}}          | scp
            two-lists | {"scp": "read", "roles": ["clerk"]}  | azp
            two-lists | {"azp": "web", "appid": "web"}       | scp
            """)
    void requireAnyNamesTheListThatIsNotMet(String issuer, String claims, String named) {
        assertThat(send("/me", new Token(issuer, Signer.RSA).with(claims))
                        .assertRefused(401, "claim_invalid")
                        .detail())
                .contains(named);
    }

    @Test
    void rolesFromSeveralClaimsAreMergedAndEachIsNamedOnce() {
        assertThat(forwarded(acme.token().with("""
                        {"realm_access": {"roles": ["clerk", "user"]}, "groups": "night-shift",
                         "resource_access": {"shop-api": {"roles": ["user", "refunds"]}, "other": {"roles": ["admin"]}}}""")))
                .containsEntry("roles", List.of("clerk", "user", "refunds", "night-shift"));
        assertThat(forwarded(acme.token().with("groups", List.of("clerk")))).containsEntry("roles", List.of("clerk"));
        assertThat(forwarded(acme.token())).containsEntry("roles", List.of());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"client_id": "a", "azp": "b", "appid": "c", "cid": "d"} | a
            {"azp": "b", "appid": "c", "cid": "d"}                   | b
            {"azp": null, "appid": "c", "cid": "d"}                  | c
            {"cid": "d"}                                             | d
            {}                                                       | acme
            """)
    void theClientIsTheFirstThatTheTokenNames(String claims, String client) {
        assertThat(forwarded(acme.token().with(claims))).containsEntry("client_id", client);
    }

    @Test
    void aDistinguishedNameInBracketsAndQuotesIsOneRole() {
        send("/whole", acme.token().with("groups", List.of(CLERKS))).assertAdmitted();
        send("/whole", acme.token().with("groups", CLERKS)).assertAdmitted();
        send("/whole", acme.token().with("groups", List.of("dc=shop"))).assertRefused(403, "role_missing");
    }

    @Test
    void theStartWarnsOfEachDistinguishedNameThatWasSplit() {
        eventually(() -> assertThat(decider.log().lines().filter(line -> line.contains("distinguished name")))
                .allMatch(line -> line.startsWith("WARN"))
                .satisfiesExactlyInAnyOrder(
                        line -> assertThat(line).contains("countersign.routes.unquoted.roles"),
                        line -> assertThat(line).contains("countersign.routes.unbracketed.roles"),
                        line -> assertThat(line).contains("countersign.routes.required.require")));
    }

    @Test
    void theChallengeForAMissingScopeNamesAllThatTheRouteNeeds() {
        assertThat(send("/scoped", acme.token().with("scope", "orders:read"))
                        .assertRefused(403, "scope_missing")
                        .header("WWW-Authenticate"))
                .contains("error=\"insufficient_scope\"", "scope=\"orders:read orders:write\"");
        assertThat(send("/plain", acme.token())
                        .assertRefused(403, "role_missing")
                        .header("WWW-Authenticate"))
                .doesNotContain("scope=\"");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            audiences: api, require-any: []                | acme.require-any | empty
            audiences: api, require-any: [[scp], []]       | acme.require-any | empty
            audiences: api, roles-claim: [[groups], []]    | acme.roles-claim | empty
            require-any: [scp]                             | acme.audiences   | require
            """)
    void aWrongConfigurationStopsTheStartWithItsKeyAndTheFix(String keys, String key, String fix) {
        String yaml = """
                countersign:
                  secrets: ${secret}
                  issuers:
                    acme: {issuer: "${acme}", %s}
                  routes:
                    all: {path: /**, uri: "${service}"}
                """.formatted(keys);

        assertThat(TestDecider.complaint(yaml, Map.of("acme", acme))).contains(key, fix);
    }
}
