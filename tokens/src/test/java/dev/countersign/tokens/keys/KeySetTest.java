package dev.countersign.tokens.keys;

import static dev.countersign.tokens.TestKeys.EC;
import static dev.countersign.tokens.TestKeys.RSA;
import static dev.countersign.tokens.TestKeys.jwk;
import static dev.countersign.tokens.TestKeys.jwkSet;
import static dev.countersign.tokens.TestKeys.pem;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.TestKeys;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwks;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.PublicKey;
import java.security.interfaces.RSAPublicKey;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class KeySetTest {

    static Stream<Arguments> unusable() throws GeneralSecurityException {
        Map<String, Object> offCurve =
                jwk(EC.getPublic(), "y", jwk(TestKeys.OTHER_EC.getPublic()).get("y"));
        return Stream.of(
                arguments(jwk(TestKeys.rsa(1024).getPublic()), "RSA with 1024 bits"),
                arguments(jwk(RSA.getPublic(), "use", "enc"), "not meant for signatures"),
                arguments(jwk(RSA.getPublic(), "key_ops", List.of("wrapKey")), "not meant for signatures"),
                arguments(jwk(RSA.getPublic(), "alg", "RSA-OAEP"), "its alg is \"RSA-OAEP\""),
                arguments(jwk(EC.getPublic(), "alg", "ES384"), "can only verify [ES256]"),
                arguments(jwk(EC.getPublic(), "crv", "secp256k1"), "not supported"),
                arguments(jwk(RSA.getPublic(), "n", 7), "incomplete"),
                arguments(jwk(RSA.getPublic(), "e", "AQ"), "incomplete"),
                arguments(offCurve, "incomplete"),
                arguments(jwk(Jwks.CRV.X25519.keyPair().build().getPublic()), "cannot verify signatures"),
                arguments(jwk(EC.getPrivate()), "secret part is published"),
                arguments(jwk(Jwts.SIG.HS256.key().build()), "secret part is published"),
                arguments(Map.of("kty", "AKP"), "not supported"),
                arguments("not an object", "incomplete"),
                arguments(null, "incomplete"));
    }

    @ParameterizedTest
    @MethodSource("unusable")
    void oneUnusableKeyNeverSpoilsItsSet(Object bad, String reason) {
        KeySet set = KeySet.published(jwkSet(bad, jwk(RSA.getPublic(), "kid", "good")));

        assertThat(set.keys()).extracting(VerificationKey::id).containsExactly("good");
        assertThat(set.skipped())
                .singleElement()
                .extracting(KeySet.Skipped::reason)
                .asString()
                .contains(reason);
    }

    @Test
    void takesKeysAsProvidersWriteThem() {
        byte[] withLeadingZero = ((RSAPublicKey) RSA.getPublic()).getModulus().toByteArray();

        KeySet set = KeySet.published(jwkSet(
                jwk(RSA.getPublic(), "n", TestKeys.base64Url(withLeadingZero)),
                jwk(RSA.getPublic(), "n", Base64.getUrlEncoder().encodeToString(withLeadingZero)),
                jwk(
                        RSA.getPublic(),
                        "x5c",
                        List.of("junk"),
                        "x5t",
                        "NOT A DIGEST",
                        "issuer",
                        "{tenantid}",
                        "use",
                        null)));

        assertThat(withLeadingZero[0]).isZero();
        assertThat(set.keys())
                .extracting(VerificationKey::fingerprint)
                .hasSize(3)
                .containsOnly(set.keys().get(2).fingerprint());
    }

    @Test
    void anEmptySetIsASetAndOtherJsonIsNot() {
        assertThat(KeySet.published(jwkSet()).keys()).isEmpty();
        assertThatThrownBy(() -> KeySet.published("{\"error\":1}".getBytes(UTF_8)))
                .hasMessageContaining("not a JWK set");
    }

    @Test
    void aFileMayBeAJwkASetAPemKeyOrACertificateChain() throws Exception {
        String expected =
                KeySet.published(jwkSet(jwk(EC.getPublic()))).keys().get(0).fingerprint();
        String chain = pem(certificate("leaf", EC.getPublic()), certificate("authority", RSA.getPublic()));

        for (String file : List.of(
                new String(Json.write(jwk(EC.getPublic())), UTF_8),
                new String(jwkSet(jwk(EC.getPrivate())), UTF_8),
                pem(EC.getPublic()),
                "a comment\r\n" + pem(EC.getPublic()).indent(4).replace("\n", "\r\n"),
                chain)) {
            assertThat(KeySet.fromFile(file.getBytes(UTF_8)).keys())
                    .extracting(VerificationKey::fingerprint)
                    .containsExactly(expected);
        }
    }

    @Test
    void aFileWithNothingUsableSaysWhy() throws Exception {
        Map<String, String> reasons = Map.of(
                pem(TestKeys.rsa(1024).getPublic()),
                "too weak",
                pem(RSA.getPrivate()),
                "give the public key",
                "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----\n",
                "damaged",
                "-----BEGIN PUBLIC KEY-----\n!!!\n",
                "damaged",
                "ssh-rsa AAAA",
                "not a JWK");

        reasons.forEach((file, reason) -> assertThatThrownBy(() -> KeySet.fromFile(file.getBytes(UTF_8)))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(reason));
    }

    @Test
    void anHmacSecretServesOnlyTheAlgorithmsThatItIsLongEnoughFor() {
        assertThatThrownBy(() -> KeySet.fromSecret("!".repeat(31))).hasMessageContaining("31 bytes");
        assertThat(KeySet.fromSecret("!".repeat(47)).keys().get(0).algorithms()).containsExactly("HS256");
        assertThat(KeySet.fromSecret("!".repeat(48)).keys().get(0).algorithms()).containsExactly("HS256", "HS384");
        assertThat(KeySet.fromSecret("!".repeat(99)).keys().get(0).algorithms()).isEqualTo(Algorithms.HMAC);
    }

    @Test
    void keyAddressesAreHttpsOrLoopbackUnlessAllowed() {
        for (String address :
                List.of("https://a.example/keys", "http://localhost:1/k", "http://127.8.0.1/k", "http://[::1]:1/k")) {
            assertThat(KeyAddresses.checked(address, false)).hasToString(address);
        }
        for (String address :
                List.of("http://a.example/k", "http://127.0.0.1.example/k", "http://localhost.example/k")) {
            assertThatThrownBy(() -> KeyAddresses.checked(address, false)).hasMessageContaining("allow-insecure-http");
            assertThat(KeyAddresses.checked(address, true)).hasToString(address);
        }
        assertThatThrownBy(() -> KeyAddresses.checked("file:///keys", true)).hasMessageContaining("not a URL");
        assertThatThrownBy(() -> KeyAddresses.checked("https://u:hunter2@a.example", true))
                .hasMessageNotContaining("hunter2");
    }

    private static Object certificate(String subject, PublicKey key) throws Exception {
        Date now = Date.from(Instant.now());
        return new JcaX509v3CertificateBuilder(
                        new X500Name("CN=authority"), BigInteger.ONE, now, now, new X500Name("CN=" + subject), key)
                .build(new JcaContentSignerBuilder("SHA256withRSA").build(RSA.getPrivate()));
    }
}
