package dev.countersign.tokens.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.countersign.tokens.TestClock;
import dev.countersign.tokens.TestKeys;
import dev.countersign.tokens.sign.TokenSigner;
import io.jsonwebtoken.Claims;
import io.jsonwebtoken.Jws;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.JwkSet;
import io.jsonwebtoken.security.Jwks;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.interfaces.ECPrivateKey;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.bouncycastle.asn1.sec.SECObjectIdentifiers;
import org.bouncycastle.util.io.pem.PemObject;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KeyRingTest {
    /** The bytes 0 to 31. */
    private static final String SECRET = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=";

    private static final String OTHER = TestKeys.base64Url("another secret of thirty-two bytes".getBytes(UTF_8));
    private static final Duration DAY = Duration.ofDays(1);

    private final TestClock clock = new TestClock();

    private KeyRing ring(String purpose, Duration period, String... secrets) {
        return new KeyRing(Secrets.fromBase64(List.of(secrets)), purpose, period, Duration.ofSeconds(60), clock);
    }

    private static List<String> published(SigningKeys keys) {
        return KeySet.published(keys.publicKeys()).keys().stream()
                .map(VerificationKey::id)
                .toList();
    }

    /** Computed apart from this code, with OpenSSL's HKDF and P-256. If this fails, every issued token is lost. */
    @Test
    void derivationNeverChanges() {
        KeyRing ring = ring("internal-token", DAY, SECRET);

        assertThat(ring.current().id()).isEqualTo("pRF2luvLMShECVzsJZn1TtmlwYLSd6lnU_Kt0rjjVDs");
        assertThat(published(ring))
                .containsExactly(
                        "6ME6NMmMNbZO-SFG5t6TqgkWnW6VeBMGiBi8Bvm1nNI",
                        "pRF2luvLMShECVzsJZn1TtmlwYLSd6lnU_Kt0rjjVDs",
                        "_7KEi7k5OwHB7TBBBtaWENLynqomQIwpDTQiSekxlbc");
        assertThat(new String(ring.publicKeys(), UTF_8))
                .contains("ElwRQyxtG7_UiemA0Ywkwl_1qeT1Nd_n-W4uzG2JJRA", "PiLe5mAfYWjINIeAjoqmkT4tfCBB-5BFVcgWkxH2H60")
                .doesNotContain("\"d\"");
        assertThat(ring("access-token", DAY, SECRET).current().id())
                .isEqualTo("dFXC6hMMg170-EmTWbeFWn_OFQz_XW2D2KX65Sw2CV4");
    }

    @Test
    void theNextKeyIsPublishedBeforeItSignsAndTheOldestIsDropped() {
        KeyRing ring = ring("p", DAY, SECRET);
        List<String> before = published(ring);

        clock.advance(DAY);

        assertThat(ring.current().id()).isEqualTo(before.get(2));
        assertThat(published(ring)).hasSize(3).startsWith(before.get(1), before.get(2));
    }

    @Test
    void aPeriodOfSecondsStillCoversALiveTokenAndAClockAhead() {
        KeyRing ring = ring("p", Duration.ofSeconds(2), SECRET);
        String early = ring.current().id();
        List<String> earlySet = published(ring);

        clock.advance(Duration.ofSeconds(60));

        assertThat(earlySet).contains(ring.current().id());
        assertThat(published(ring)).contains(early);
    }

    @Test
    void theFirstSecretSignsAndAllArePublished() {
        KeyRing both = ring("p", DAY, OTHER, SECRET);

        assertThat(both.current().id())
                .isEqualTo(ring("p", DAY, OTHER).current().id());
        assertThat(published(both)).hasSize(6).containsAll(published(ring("p", DAY, SECRET)));
    }

    @Test
    void aStockVerifierAcceptsWhatItSigns() {
        KeyRing ring = ring("p", DAY, SECRET);
        Map<String, Object> claims = Map.of("sub", "zoë");
        String token = TokenSigner.sign(ring.current(), "at+jwt", claims);
        JwkSet keys = Jwks.setParser().build().parse(new String(ring.publicKeys(), UTF_8));

        Jws<Claims> parsed = Jwts.parser()
                .keyLocator(header -> keys.getKeys().stream()
                        .filter(key -> key.getId().equals(header.get("kid")))
                        .findFirst()
                        .orElseThrow()
                        .toKey())
                .build()
                .parseSignedClaims(token);

        assertThat(parsed.getPayload().getSubject()).isEqualTo("zoë");
        assertThat(parsed.getHeader().getType()).isEqualTo("at+jwt");
        assertThat(token).hasSize(TokenSigner.lengthOf("at+jwt", claims));
    }

    @Test
    void weakSecretsAreRefusedWithoutBeingQuoted() {
        assertThatThrownBy(() -> Secrets.fromBase64(List.of("c2hvcnQ=")))
                .hasMessageContaining("5 bytes")
                .hasMessageNotContaining("c2hvcnQ");
        assertThatThrownBy(() -> Secrets.fromBase64(List.of(SECRET, "hunter2!")))
                .hasMessageContaining("secret 2 is not base64")
                .hasMessageNotContaining("hunter2");
        assertThatThrownBy(() -> Secrets.fromBase64(List.of())).hasMessageContaining("openssl rand");
    }

    @Test
    void aSecretFileMayComeFromAnyEditor(@TempDir Path folder) throws IOException {
        String expected = ring("p", DAY, SECRET).current().id();
        for (Charset charset : List.of(UTF_8, StandardCharsets.UTF_16LE, StandardCharsets.UTF_16BE)) {
            Path file = Files.writeString(folder.resolve("secret"), "\uFEFF" + SECRET + "\r\n\r\n", charset);

            assertThat(new KeyRing(Secrets.fromFile(file), "p", DAY, DAY, clock)
                            .current()
                            .id())
                    .isEqualTo(expected);
        }
    }

    @Test
    void anOperatorsKeyFileIsFollowedAndABrokenVersionIsNot(@TempDir Path folder) throws IOException {
        Path file = Files.writeString(folder.resolve("keys.pem"), TestKeys.pem(TestKeys.EC.getPrivate()));
        String first =
                Jwks.builder().key(TestKeys.EC.getPublic()).build().thumbprint().toString();
        String second = Jwks.builder()
                .key(TestKeys.OTHER_EC.getPublic())
                .build()
                .thumbprint()
                .toString();

        try (SigningKeys keys = new KeyFileSigningKeys(file)) {
            assertThat(keys.current().id()).isEqualTo(first);

            Files.writeString(file, "half a key");
            await().during(Duration.ofMillis(1500))
                    .until(() -> keys.current().id().equals(first));

            Files.writeString(file, TestKeys.pem(TestKeys.OTHER_EC.getPrivate(), TestKeys.EC.getPrivate()));
            await().until(() -> keys.current().id().equals(second));
            assertThat(published(keys)).containsExactly(second, first);
        }
        Files.writeString(file, TestKeys.pem(TestKeys.RSA.getPrivate()));
        assertThatThrownBy(() -> new KeyFileSigningKeys(file)).hasMessageContaining("P-256");
    }

    @Test
    void aKeyFileMayBeAsOpensslEcparamWritesIt(@TempDir Path folder) throws IOException {
        var curve = SECObjectIdentifiers.secp256r1;
        var key = new org.bouncycastle.asn1.sec.ECPrivateKey(
                256, ((ECPrivateKey) TestKeys.EC.getPrivate()).getS(), curve);
        String pem = TestKeys.pem(
                new PemObject("EC PARAMETERS", curve.getEncoded()), new PemObject("EC PRIVATE KEY", key.getEncoded()));

        try (SigningKeys keys = new KeyFileSigningKeys(Files.writeString(folder.resolve("key.pem"), pem))) {
            assertThat(keys.current().id())
                    .isEqualTo(Jwks.builder()
                            .key(TestKeys.EC.getPublic())
                            .build()
                            .thumbprint()
                            .toString());
        }
    }

    @Test
    void theNativeProviderDoesTheWorkWhereItLoads() {
        assumeTrue(NativeCrypto.isAvailable(), "the native provider does not load on this platform");

        assertThat(NativeCrypto.providerFor(NativeCrypto.adopt(TestKeys.RSA.getPublic())))
                .isNotNull();
        assertThat(NativeCrypto.providerFor(NativeCrypto.adopt(TestKeys.EC.getPrivate())))
                .isNotNull();
        assertThat(NativeCrypto.providerFor(TestKeys.EC.getPrivate())).isNull();
    }
}
