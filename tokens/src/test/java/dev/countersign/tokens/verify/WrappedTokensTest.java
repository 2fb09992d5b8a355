package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.TestKeys;
import dev.countersign.tokens.keys.DecryptionKeys;
import dev.countersign.tokens.keys.KeySet;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.io.CompressionAlgorithm;
import io.jsonwebtoken.security.KeyAlgorithm;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.security.Key;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.util.List;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import javax.crypto.SecretKey;
import org.junit.jupiter.api.Test;

/** Compressed and encrypted tokens. */
class WrappedTokensTest {
    private final Tokens tokens = new Tokens();

    private String compressed(CompressionAlgorithm zip, PrivateKey key) {
        return Jwts.builder()
                .claims(tokens.claims)
                .compressWith(zip)
                .signWith(key)
                .compact();
    }

    private static String encrypted(String content, KeyAlgorithm<PublicKey, ?> algorithm, PublicKey key) {
        return Jwts.builder()
                .content(content, "JWT")
                .encryptWith(key, algorithm, Jwts.ENC.A256GCM)
                .compact();
    }

    private void decryptWith(Key key) {
        tokens.terms.decryptionKeys(DecryptionKeys.fromFile(Json.write(TestKeys.jwk(key))));
    }

    @Test
    void compressionIsOffByDefault() {
        for (CompressionAlgorithm zip : Jwts.ZIP.get().values()) {
            String token = compressed(zip, TestKeys.EC.getPrivate());

            tokens.terms.allowCompressed(false);
            assertThat(tokens.verdict(token)).startsWith("token_malformed").contains("compressed");
            tokens.terms.allowCompressed(true);
            assertThat(tokens.verdict(token)).isEqualTo("accepted");
        }
    }

    @Test
    void bareDeflateIsReadToo() throws IOException {
        tokens.terms.allowCompressed(true);
        tokens.header.put("zip", "DEF");
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new DeflaterOutputStream(packed, new Deflater(9, true))) {
            out.write(Json.write(tokens.claims));
        }

        assertThat(tokens.verdict(Tokens.signed(Json.write(tokens.header), packed.toByteArray())))
                .isEqualTo("accepted");
    }

    @Test
    void nothingIsInflatedBeforeTheSignatureHoldsOrPastTheCap() {
        tokens.terms.allowCompressed(true);
        tokens.claims.put("filler", "a".repeat(300_000));

        assertThat(tokens.verdict(compressed(Jwts.ZIP.GZIP, TestKeys.OTHER_EC.getPrivate())))
                .startsWith("signature_invalid");
        assertThat(tokens.verdict(compressed(Jwts.ZIP.GZIP, TestKeys.EC.getPrivate())))
                .contains("inflates to more than");
    }

    @Test
    void oneIssuersWrappingLendsNothingToAnother() {
        KeySet otherKeys = KeySet.published(TestKeys.jwkSet(TestKeys.jwk(TestKeys.OTHER_EC.getPublic())));
        TrustedIssuer other = TrustedIssuer.named("other", List.of("other"), otherKeys)
                .audiences(List.of("shop"))
                .allowCompressed(true)
                .decryptionKeys(List.of(TestKeys.RSA.getPrivate()))
                .build();
        String posing = compressed(Jwts.ZIP.DEF, TestKeys.OTHER_EC.getPrivate());
        String wrapped = encrypted(tokens.signed(), Jwts.KEY.RSA_OAEP_256, TestKeys.RSA.getPublic());

        assertThat(Tokens.verdict(tokens.verifier(other), posing)).startsWith("token_malformed");
        assertThat(Tokens.verdict(tokens.verifier(other), wrapped)).startsWith("token_malformed");
        tokens.terms.allowCompressed(true);
        assertThat(Tokens.verdict(tokens.verifier(other), posing)).startsWith("signature_invalid");
    }

    @Test
    void signedThenEncryptedTokensNeedADecryptionKey() throws IOException {
        String byRsa = encrypted(tokens.signed(), Jwts.KEY.RSA_OAEP_256, TestKeys.RSA.getPublic());
        assertThat(tokens.verdict(byRsa)).startsWith("token_malformed").contains("JWE");

        tokens.terms.decryptionKeys(
                DecryptionKeys.fromFile(TestKeys.pem(TestKeys.OTHER_EC.getPrivate(), TestKeys.RSA.getPrivate())
                        .getBytes(UTF_8)));
        assertThat(tokens.verdict(byRsa)).isEqualTo("accepted");
        assertThat(tokens.verdict(encrypted(tokens.signed(), Jwts.KEY.ECDH_ES_A256KW, TestKeys.OTHER_EC.getPublic())))
                .isEqualTo("accepted");

        SecretKey shared = Jwts.ENC.A256GCM.key().build();
        decryptWith(shared);
        assertThat(tokens.verdict(Jwts.builder()
                        .content(tokens.signed(), "JWT")
                        .encryptWith(shared, Jwts.ENC.A256GCM)
                        .compact()))
                .isEqualTo("accepted");
    }

    @Test
    void encryptionAloneProvesNothing() {
        decryptWith(TestKeys.RSA.getPrivate());
        PublicKey ours = TestKeys.RSA.getPublic();
        String bareClaims = Jwts.builder()
                .claims(tokens.claims)
                .encryptWith(ours, Jwts.KEY.RSA_OAEP, Jwts.ENC.A256GCM)
                .compact();
        String twice = encrypted(encrypted(tokens.signed(), Jwts.KEY.RSA_OAEP, ours), Jwts.KEY.RSA_OAEP, ours);

        assertThat(tokens.verdict(bareClaims)).startsWith("token_malformed");
        assertThat(tokens.verdict(twice)).startsWith("token_malformed");
        assertThat(tokens.verdict(encrypted(Jwts.builder().claims(tokens.claims).compact(), Jwts.KEY.RSA_OAEP, ours)))
                .startsWith("algorithm_not_allowed");
        assertThat(tokens.verdict(encrypted(tokens.signed(), Jwts.KEY.RSA1_5, ours)))
                .startsWith("algorithm_not_allowed");
    }
}
