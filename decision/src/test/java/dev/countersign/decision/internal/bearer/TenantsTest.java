package dev.countersign.decision.internal.bearer;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Issuers that sign for many tenants with one key set. */
class TenantsTest {
    private static final Signer SHARED = Signer.RSA;
    private static final Signer NORTHS_OWN = Signer.OTHER_RSA;

    @AutoClose
    static final Issuer login = login();

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                listed:
                  issuer: ["${login}/listed/{tenant}/v2.0", "https://{tenant}.old.example/"]
                  tenants: [north, south]
                  audiences: api
                open:
                  issuer: ${login}/open/{tenant}/v2.0
                  tenants: any
                  audiences: api
                  require: {tid: "{tenant}"}
                staff:
                  issuer: ${login}/open/staff/v2.0
                  jwks-uri: ${login}/keys
                  audiences: api
              routes:
                me: {path: /me, uri: "${service}"}
            """, Map.of("login", login));

    /** Has metadata only where the gateway should look for it. That of {@code common} names no tenant, as Microsoft's. */
    private static Issuer login() {
        Issuer login = new Issuer(SHARED);
        Map.of("/listed/north/v2.0", "/listed/north/v2.0", "/open/common/v2.0", "/open/{tenantid}/v2.0")
                .forEach((at, named) -> login.serve(
                        at + "/.well-known/openid-configuration",
                        Map.of("issuer", login + named, "jwks_uri", login + at + "/keys")));
        for (String base : List.of("/listed", "/open")) {
            Map<String, Object> shared = SHARED.jwk();
            shared.put("issuer", login + base + "/{tenantid}/v2.0");
            Map<String, Object> own = NORTHS_OWN.jwk();
            own.put("issuer", login + base + "/north/v2.0");
            String tenant = base.equals("/open") ? "/common" : "/north";
            login.serve(base + tenant + "/v2.0/keys", Map.of("keys", List.of(shared, own)));
        }
        return login;
    }

    private static Token listed(String tenant) {
        return new Token(login + "/listed/" + tenant + "/v2.0", SHARED);
    }

    private static Token open(String tenant) {
        return new Token(login + "/open/" + tenant + "/v2.0", SHARED).with("tid", tenant);
    }

    private static Outcome send(String target, Token token) {
        return decider.get(target).bearer(token).send();
    }

    private static Map<String, Object> forwarded(Token token) {
        return send("/me", token).claims();
    }

    @Test
    void theManualsExampleDoesWhatItSays() {
        String example =
                Manual.yamlBlocks("guides/tenants.md").get(0).replace("https://login.example/keys", login + "/keys");
        try (TestDecider own = new TestDecider(example + "  secrets: ${secret}\n")) {
            Token token = new Token("https://login.example/north/v2.0", SHARED).with("aud", "shop-api");

            assertThat(own.get("/tenants/north/orders").bearer(token).send().claims())
                    .containsEntry("sub", "acme|north|alice");
            own.get("/tenants/south/orders").bearer(token).send().assertRefused(403, "claim_mismatch");
            token.with("iss", "https://login.example/west/v2.0");
            own.get("/tenants/west/orders").bearer(token).send().assertRefused(401, "issuer_unknown");
        }
    }

    @Test
    void equalSubjectsOfTwoTenantsAreTwoCallersInEverySpelling() {
        assertThat(forwarded(listed("north")))
                .containsEntry("sub", "listed|north|alice")
                .containsEntry("idp", "listed");
        assertThat(forwarded(listed("south"))).containsEntry("sub", "listed|south|alice");
        assertThat(forwarded(new Token("https://south.old.example/", SHARED)))
                .containsEntry("sub", "listed|south|alice");
        assertThat(forwarded(listed("north").with("sub", "south|alice")))
                .containsEntry("sub", "listed|north|south|alice");
    }

    @ParameterizedTest
    @ValueSource(strings = {"west", "North", "nort", "north2", "common", "{tenant}", ""})
    void aTenantThatIsNotListedIsUnknown(String tenant) {
        send("/me", listed(tenant)).assertRefused(401, "issuer_unknown");
    }

    @Test
    void anyAdmitsEveryWellFormedTenant() {
        for (String tenant : List.of("a", "A.b_c~d-9", "t".repeat(128))) {
            assertThat(forwarded(open(tenant))).containsEntry("sub", "open|" + tenant + "|alice");
        }
        send("/me", open("t".repeat(129))).assertRefused(401, "issuer_unknown");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"", "north|alice", "north/x", "north%2Fx", "north?", "north ", "north\n", "nörth", "{tenant}"})
    void anyAdmitsNoOtherTenant(String tenant) {
        send("/me", open(tenant)).assertRefused(401, "issuer_unknown");
    }

    @Test
    void theRestOfTheIssuerMustMatchExactly() {
        for (String issuer : List.of(
                login + "/open/north/v2x0",
                login + "/open/north/v2.0/",
                login + "/open/v2.0",
                "x" + login + "/open/north/v2.0",
                "https://north.old.example/x")) {
            send("/me", open("north").with("iss", issuer)).assertRefused(401, "issuer_unknown");
        }
    }

    @Test
    void anIssuerSpeltOutInFullWinsOverAny() {
        assertThat(forwarded(open("staff"))).containsEntry("sub", "staff|alice");
    }

    @Test
    void anIssuersRequireMeansTheTenantOfTheToken() {
        assertThat(send("/me", open("north").with("tid", "south"))
                        .assertRefused(401, "claim_invalid")
                        .detail())
                .contains("tid");
        send("/me", open("north").with("tid", "{tenant}")).assertRefused(401, "claim_invalid");
        send("/me", open("north").without("tid")).assertRefused(401, "claim_invalid");
    }

    @Test
    void keysAreDiscoveredAtTheFirstTenantOrCommonAndNeverWhereATokenSays() {
        send("/me", listed("south")).assertAdmitted();
        send("/me", open("west")).assertAdmitted();
        send("/me", open("west").signedBy(SHARED.named("new"))).assertRefused(401, "key_unknown");

        assertThat(login.seen.stream().map(Server.Seen::target))
                .contains(
                        "/listed/north/v2.0/.well-known/openid-configuration",
                        "/open/common/v2.0/.well-known/openid-configuration")
                .noneMatch(target -> target.contains("south") || target.contains("west"));
    }

    @Test
    void theKeysForAllTenantsComeFirstButNotThoseOfATenantNamedCommon() {
        Map<String, Object> firstsOwn = SHARED.jwk();
        firstsOwn.put("issuer", login + "/open/first/v2.0");
        login.serve("/own/keys", Map.of("keys", List.of(firstsOwn)));
        Map.of("/open/first/v2.0", "/own/keys", "/taken/common", "/keys")
                .forEach((at, keys) -> login.serve(
                        at + "/.well-known/openid-configuration",
                        Map.of("issuer", login + at, "jwks_uri", login + keys)));
        try (TestDecider own = new TestDecider("""
                countersign:
                  secrets: ${secret}
                  issuers:
                    listed: {issuer: "${login}/open/{tenant}/v2.0", tenants: [first, second], audiences: api}
                    taken: {issuer: "${login}/taken/{tenant}", tenants: any, audiences: api}
                  routes:
                    me: {path: /me, uri: "${service}"}
                """, Map.of("login", login))) {
            own.get("/me").bearer(open("second")).send().assertAdmitted();
            own.get("/me")
                    .bearer(new Token(login + "/taken/north", SHARED))
                    .send()
                    .assertRefused(503, "keys_unavailable");
        }
    }

    /** Such files have always started. */
    @Test
    void aPlaceholderInAnIssuerWithoutTenantsOnlyWarns() {
        try (TestDecider own = new TestDecider("""
                countersign:
                  secrets: ${secret}
                  issuers:
                    entra:
                      issuer: ["${login}/open/common/v2.0", "${login}/open/{tenantid}/v2.0", "${login}/open/north/v2.0"]
                      audiences: api
                      require: {tid: [north, "{tenant}"]}
                  routes:
                    me: {path: /me, uri: "${service}"}
                """, Map.of("login", login))) {
            own.get("/me").bearer(open("north")).send().assertAdmitted();
            eventually(() -> assertThat(own.log())
                    .contains(
                            "WARN countersign.issuers.entra.issuer: {tenantid}",
                            "WARN countersign.issuers.entra.require has {tenant}"));
        }
    }

    @Test
    void aKeyThatNamesOneTenantSignsForNoOther() {
        send("/me", open("north").signedBy(NORTHS_OWN)).assertAdmitted();
        send("/me", listed("north").signedBy(NORTHS_OWN)).assertAdmitted();
        send("/me", new Token("https://north.old.example/", NORTHS_OWN)).assertAdmitted();

        send("/me", open("south").signedBy(NORTHS_OWN)).assertRefused(401, "key_unknown");
        send("/me", open("south").signedBy(NORTHS_OWN).without("kid")).assertStatus(401);
        send("/me", listed("south").signedBy(NORTHS_OWN)).assertRefused(401, "key_unknown");
        send("/me", new Token("https://south.old.example/", NORTHS_OWN)).assertRefused(401, "key_unknown");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            issuer: 'https://x/{tenant}'                                       | path: /a | acme.tenants | any
            issuer: 'https://x/{tenant}', tenants: []                          | path: /a | acme.tenants | empty
            issuer: 'https://x/{tenant}', tenants: [north, 'a/b']              | path: /a | acme.tenants | letters
            issuer: 'https://x/{tenant}', tenants: [north, any]                | path: /a | acme.tenants | any
            issuer: 'https://x/north', tenants: [north]                        | path: /a | acme.tenants | {tenant}
            issuer: 'https://x/{tenant}/{tenant}', tenants: any                | path: /a | acme.issuer  | once
            issuer: ['https://x/{tenant}', 'https://y/'], tenants: any         | path: /a | acme.issuer  | {tenant}
            issuer: 'https://x/{tenantid}', tenants: any                       | path: /a | acme.issuer  | {tenant}
            issuer: 'https://x/{tenant}', tenants: any, require: {tid: '{id}'} | path: /a | acme.require | {tenant}
            issuer: 'https://x/' | path: '/{org}', require: {org: '{tenant}'}             | orders.require | {tenant}
            issuer: 'https://x/' | path: ['/a/{org}', '/b'], require: {org: '{org}'}      | orders.require | {org}
            issuer: 'https://x/' | path: '/{org}', require: {org: {org}}                  | orders.require | quotes
            """)
    void aWrongConfigurationStopsTheStartWithItsKeyAndTheFix(String issuer, String route, String key, String fix) {
        String yaml = """
                countersign:
                  secrets: ${secret}
                  issuers:
                    acme: {%s, audiences: api, jwks-uri: "${login}/keys"}
                  routes:
                    orders: {%s, uri: "${service}"}
                """.formatted(issuer, route);

        assertThat(TestDecider.complaint(yaml, Map.of("login", login))).contains(key, fix);
    }
}
