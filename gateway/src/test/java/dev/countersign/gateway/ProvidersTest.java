package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.tokens.Json;
import java.security.interfaces.RSAPublicKey;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The recipes of docs/providers.md, with each provider's keys on loopback and tokens in that provider's form. */
class ProvidersTest {
    private static final String HMAC_SECRET = "a-project-secret-of-more-than-32-characters!";
    private static final Signer KEY = Signer.RSA;
    private static final Signer COGNITO_KEY = KEY.named("a+b/c=");

    @AutoClose
    static final Issuer keys = keySets();

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway(recipes(), Map.of("SUPABASE_JWT_SECRET", HMAC_SECRET));

    private static Issuer keySets() {
        Map<String, Object> forEncryption = Signer.OTHER_RSA.jwk();
        forEncryption.putAll(Map.of("use", "enc", "alg", "RSA-OAEP"));
        Map<String, Object> withoutAlg = KEY.jwk();
        withoutAlg.remove("alg");
        Map<String, Object> leadingZero = KEY.jwk();
        leadingZero.put(
                "n",
                Token.base64Url(
                        ((RSAPublicKey) KEY.pair().getPublic()).getModulus().toByteArray()));
        Issuer sets = new Issuer(KEY);
        Map.of(
                        "keycloak",
                        List.of(forEncryption, KEY.jwk()),
                        "entra",
                        List.of(withoutAlg),
                        "auth0",
                        List.of(KEY.jwk()),
                        "cognito",
                        List.of(COGNITO_KEY.jwk()),
                        "okta",
                        List.of(leadingZero),
                        "google",
                        List.of(KEY.jwk()),
                        "supabase",
                        List.of(),
                        "zitadel",
                        List.of(KEY.jwk()))
                .forEach((name, set) -> sets.serve("/" + name, Map.of("keys", set)));
        return sets;
    }

    /** Every recipe without a secret gets a jwks-uri on loopback, so that no real provider is ever asked. */
    private static String recipes() {
        Map<String, Map<String, Object>> issuers =
                new org.yaml.snakeyaml.Yaml().load(String.join("", Manual.yamlBlocks("providers.md")));
        issuers.forEach((name, issuer) -> {
            if (!issuer.containsKey("secret")) {
                issuer.put("jwks-uri", keys + "/" + name);
            }
        });
        Map<String, Object> routes = Map.of("all", Map.of("path", "/**", "uri", service.toString()));
        return new String(
                Json.write(Map.of("countersign", Map.of("secrets", "${secret}", "issuers", issuers, "routes", routes))),
                UTF_8);
    }

    private static Map<String, Object> forwarded(Token token) {
        send(token).assertStatus(200);
        return gateway.tokenOf(service.last()).claims();
    }

    private static Response send(Token token) {
        return gateway.get("/").bearer(token).send();
    }

    private static Token keycloak() {
        return new Token("https://login.example/realms/shop", KEY)
                .spelt(json -> json.replace("\":", "\" : "))
                .with("""
                {"aud": ["shop-api", "account"], "typ": "Bearer", "azp": "web", "realm_access": {"roles": ["clerk"]},
                 "resource_access": {"shop-api": {"roles": ["of-the-client"]}}}""");
    }

    @Test
    void keycloakHasNestedRolesSpacesInItsJsonAndAnEncryptionKey() {
        assertThat(forwarded(keycloak()))
                .containsEntry("roles", List.of("clerk"))
                .containsEntry("client_id", "web");
        send(keycloak().signedBy(Signer.OTHER_RSA)).assertRefused(401, "key_unknown");
        send(keycloak().with("typ", "ID")).assertRefused(401, "claim_invalid");
        eventually(() -> assertThat(gateway.log()).containsPattern("keycloak.*\"second\" is not used"));
    }

    @Test
    void aLightweightKeycloakTokenIsToldWhatItLacks() {
        assertThat(send(keycloak().without("sub").without("aud"))
                        .assertRefused(401, "audience_mismatch")
                        .detail())
                .contains("no aud", "no sub");
        assertThat(send(keycloak().without("sub"))
                        .assertRefused(401, "claim_invalid")
                        .detail())
                .contains("sub claim is missing");
    }

    @ParameterizedTest
    @CsvSource({
        "https://login.microsoftonline.com/TENANT-ID/v2.0, APPLICATION-ID",
        "https://sts.windows.net/TENANT-ID/, api://APPLICATION-ID"
    })
    void entraHasKeysWithoutAlgThatTenantsShare(String issuer, String audience) {
        Token token =
                new Token(issuer, KEY).with("aud", audience).with("oid", "o-1").with("scp", "Orders.Read Orders.Write");

        assertThat(forwarded(token))
                .containsEntry("sub", "entra|o-1")
                .containsEntry("scope", "Orders.Read Orders.Write");
        send(token.with("iss", issuer.replace("TENANT-ID", "OTHER-TENANT"))).assertRefused(401, "issuer_unknown");
    }

    @ParameterizedTest
    @ValueSource(strings = {"JWT", "at+jwt"})
    void auth0HasASlashABarAndClaimsNamedByAddresses(String type) {
        Token token =
                new Token("https://TENANT.auth0.com/", KEY).header("typ", type).with("""
                {"aud": ["https://api.shop.example"], "sub": "google-oauth2|1", "https://shop.example/roles": ["clerk"]}""");

        assertThat(forwarded(token))
                .containsEntry("sub", "auth0|google-oauth2|1")
                .containsEntry("roles", List.of("clerk"));
        assertThat(send(token.with("iss", "https://TENANT.auth0.com"))
                        .assertRefused(401, "issuer_unknown")
                        .detail())
                .contains("trailing slash");
    }

    @Test
    void cognitoHasNeitherTypNorAud() {
        Supplier<Token> token = () -> new Token("https://cognito-idp.REGION.amazonaws.com/POOL-ID", COGNITO_KEY)
                .without("typ")
                .without("aud")
                .with("token_use", "access")
                .with("client_id", "CLIENT-ID")
                .with("cognito:groups", List.of("clerk"));

        assertThat(forwarded(token.get()))
                .containsEntry("roles", List.of("clerk"))
                .containsEntry("client_id", "CLIENT-ID");
        send(token.get().with("token_use", "id")).assertRefused(401, "claim_invalid");
        send(token.get().with("client_id", "OTHER")).assertRefused(401, "claim_invalid");
    }

    @Test
    void oktaHasScopesInAnArrayAndAZeroBeforeItsModulus() {
        assertThat(forwarded(new Token("https://ORG.okta.com/oauth2/default", KEY)
                        .with("aud", "api://default")
                        .with("scp", List.of("read", "write"))))
                .containsEntry("scope", "read write");
    }

    @ParameterizedTest
    @ValueSource(strings = {"https://accounts.google.com", "accounts.google.com"})
    void googleHasTwoSpellingsOfOneIssuer(String issuer) {
        assertThat(forwarded(new Token(issuer, KEY).with("""
                {"aud": "CLIENT-ID.apps.googleusercontent.com", "email": "a@x.example", "email_verified": true}""")))
                .containsEntry("sub", "google|alice")
                .containsEntry("email", "a@x.example");
    }

    @Test
    void supabaseHasOneRoleAndInOlderProjectsASecretAndNoKeys() {
        Token token = new Token("https://OLD-PROJECT.supabase.co/auth/v1", KEY)
                .with("aud", "authenticated")
                .with("role", "authenticated");

        assertThat(forwarded(token.signedWithSecret(HMAC_SECRET))).containsEntry("roles", List.of("authenticated"));
        send(token.signedWithSecret(HMAC_SECRET + "?")).assertRefused(401, "signature_invalid");
        token.with("iss", "https://PROJECT.supabase.co/auth/v1");
        send(token.signedWithSecret(HMAC_SECRET)).assertRefused(401, "algorithm_not_allowed");
        assertThat(send(token.signedBy(KEY)).assertRefused(401, "key_unknown").detail())
                .contains("no usable key");
    }

    @Test
    void zitadelHasRolesAsKeysAndNullClaims() {
        assertThat(forwarded(new Token("https://INSTANCE.zitadel.cloud", KEY).with("""
                {"aud": ["PROJECT-ID"], "nbf": null, "scope": null, "sid": null, "client_id": null,
                 "urn:zitadel:iam:org:project:roles": {"clerk": {"1": "shop.example"}, "admin": {"1": "shop.example"}}}""")))
                .containsEntry("roles", List.of("clerk", "admin"))
                .containsEntry("client_id", "zitadel")
                .doesNotContainKeys("scope", "sid");
    }
}
