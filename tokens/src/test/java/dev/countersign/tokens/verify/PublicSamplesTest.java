package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.TestKeys;
import dev.countersign.tokens.keys.Algorithms;
import dev.countersign.tokens.keys.KeySet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Real providers' key sets, and the examples of RFC 7520, 7797 and 8037. */
class PublicSamplesTest {

    private static byte[] sample(String name) throws IOException {
        Path file = Path.of(System.getProperty("test.public-data", "absent"), name);
        assumeTrue(Files.exists(file), "the public sample files are not on this machine");
        return Files.readAllBytes(file);
    }

    @ParameterizedTest
    @CsvSource({"google,2,0", "apple,3,0", "entra,7,0", "auth0,2,0", "okta,1,0", "keycloak,1,1", "kubernetes,1,0"})
    void providersKeySets(String provider, int usable, int skipped) throws IOException {
        KeySet set = KeySet.published(sample("jwks/" + provider + ".json"));

        assertThat(set.keys()).hasSize(usable);
        assertThat(set.skipped()).hasSize(skipped);
    }

    @ParameterizedTest
    @CsvSource({
        "jws/4_1.rsa_v15_signature, true",
        "jws/4_2.rsa-pss_signature, true",
        "jws/4_3.ecdsa_signature, true",
        "jws/4_4.hmac-sha2_integrity_protection, true",
        "curve25519/jws, true",
        "jws/4_5.signature_with_detached_content, false",
        "rfc7797/hmac-sha2_b64_false, false"
    })
    void cookbookSignaturesHoldButAreNoCredentials(String example, boolean ordinary) throws IOException {
        Map<String, Object> json = Json.readObject(sample("jose/" + example + ".json"));
        Map<?, ?> input = (Map<?, ?>) json.get("input");
        String compact = (String) ((Map<?, ?>) json.get("output")).get("compact");
        Tokens tokens = new Tokens();
        tokens.keys = KeySet.fromFile(Json.write(input.get("key")));
        tokens.terms.algorithms(Algorithms.ALL);
        int lastDot = compact.lastIndexOf('.');
        String payload = (String) input.get("payload");
        // A detached payload is signed as if it were there, and an unencoded one is there already.
        String content = ordinary
                ? compact.substring(0, lastDot)
                : compact.substring(0, lastDot).replaceFirst("\\.$", "." + TestKeys.base64Url(payload.getBytes(UTF_8)));

        assertThat(tokens.keys
                        .keys()
                        .get(0)
                        .verifies(
                                (String) input.get("alg"),
                                content.getBytes(UTF_8),
                                Base64.getUrlDecoder().decode(compact.substring(lastDot + 1))))
                .isTrue();
        assertThat(tokens.verdict(compact)).startsWith("token_malformed");
    }

    @ParameterizedTest
    @CsvSource({
        "3_1.ec_public_key, ES512",
        "3_2.ec_private_key, ES512",
        "3_3.rsa_public_key, RS256",
        "3_4.rsa_private_key, RS256",
        "3_5.symmetric_key_mac_computation, HS256"
    })
    void cookbookKeys(String name, String algorithm) throws IOException {
        assertThat(KeySet.fromFile(sample("jose/jwk/" + name + ".json"))
                        .keys()
                        .get(0)
                        .algorithms())
                .startsWith(algorithm);
    }

    @Test
    void theCookbooksEncryptionKeyVerifiesNothing() throws IOException {
        byte[] key = sample("jose/jwk/3_6.symmetric_key_encryption.json");

        assertThatThrownBy(() -> KeySet.fromFile(key)).hasMessageContaining("not meant for signatures");
    }
}
