package dev.countersign.decision.internal.bearer;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.Timers;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.tokens.Json;
import io.jsonwebtoken.Jwts;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Sinks;

/** How the gateway comes by its issuers' keys, and what it does without them. Each test has an issuer of its own. */
class IssuerKeysTest {
    private static final Duration SECOND = Duration.ofSeconds(1);
    private static final Signer OLD = Signer.P256;
    private static final Signer NEW = Signer.p256("new");
    private static final Signer DECRYPTION = Signer.OTHER_RSA;
    private static final Path KEY_FILE = Scratch.file("keys.pem", OLD.publicPem());

    @AutoClose
    static final Timers timers = new Timers();

    @AutoClose
    static final Issuer absent = closed(new Issuer(OLD));

    @AutoClose
    static final Issuer rotating = new Issuer(OLD);

    @AutoClose
    static final Issuer withdrawing = new Issuer(OLD);

    @AutoClose
    static final Issuer failing = new Issuer(OLD);

    @AutoClose
    static final Issuer lying =
            new Issuer(OLD).serve("/.well-known/openid-configuration", Map.of("issuer", "other", "jwks_uri", "/"));

    @AutoClose
    static final Issuer bloated =
            new Issuer(OLD).serve("/keys", Map.of("keys", List.of(OLD.jwk()), "filler", "x".repeat(1 << 20)));

    @AutoClose
    static final TestDecider decider = new TestDecider(
            """
            countersign:
              secrets: ${secret}
              issuers:
                absent: {issuer: "${absent}", audiences: api, jwks-uri: "${absent}/keys"}
                rotating: {issuer: "${rotating}", audiences: api}
                withdrawing: {issuer: "${withdrawing}", audiences: api, key-refresh: 1s}
                failing: {issuer: "${failing}", audiences: api, key-refresh: 1s, key-max-age: 1h}
                lying: {issuer: "${lying}", audiences: api}
                bloated: {issuer: "${bloated}", audiences: api}
                file: {issuer: file, audiences: api, key-file: "${keyFile}"}
                hmac: {issuer: hmac, audiences: api, secret-file: "${secretFile}", allow-compressed: true, decryption-key-file: "${privateKey}"}
              routes:
                all: {path: /**, uri: "${service}"}
            """,
            Map.of(
                    "absent",
                    absent,
                    "rotating",
                    rotating,
                    "withdrawing",
                    withdrawing,
                    "failing",
                    failing,
                    "lying",
                    lying,
                    "bloated",
                    bloated,
                    "keyFile",
                    KEY_FILE,
                    "secretFile",
                    Scratch.file("secret", "\uFEFF" + TestDecider.SECRET + "\r\n"),
                    "privateKey",
                    Scratch.file("private.pem", DECRYPTION.privatePem())));

    private static Issuer closed(Issuer issuer) {
        issuer.close();
        return issuer;
    }

    @AfterEach
    void resumeTheClock() {
        decider.clock.resume();
    }

    private static Outcome call(String token) {
        return decider.get("/").bearer(token).send();
    }

    @Test
    void anIssuerThatIsDownAtStartIs503AndThenTwoHundredFirstRequestsShareOneFetch() {
        call(absent.token().text()).assertRefused(503, "keys_unavailable");
        assertThat(decider.keysFailure("absent")).isNotNull();
        List<String> tokens =
                Stream.generate(() -> absent.token().text()).limit(200).toList();
        Sinks.One<byte[]> keySet = Sinks.one();
        absent.on("/keys", (request, response) -> response.sendByteArray(keySet.asMono()))
                .reopen();
        timers.eventuallyAfter(
                Duration.ofSeconds(10), () -> assertThat(absent.seen).isNotEmpty());

        List<CompletableFuture<Outcome>> waiting = tokens.stream()
                .map(token -> decider.get("/").bearer(token).start())
                .toList();
        call(rotating.token().text()).assertAdmitted();
        keySet.tryEmitValue(Json.write(Map.of("keys", List.of(OLD.jwk())))).orThrow();

        assertThat(waiting).map(Outcome::of).allSatisfy(Outcome::assertAdmitted);
        assertThat(absent.seen).hasSize(1);
        assertThat(decider.keysFailure("absent")).isNull();
    }

    @Test
    void aNewKeyIsFetchedAtOnceButAFloodOfUnknownOnesOnlyEveryTenSeconds() {
        decider.clock.stopAt(Instant.now());
        long before = rotating.count("/keys");
        rotating.publish(OLD, NEW);

        call(rotating.token().signedBy(NEW).text()).assertAdmitted();
        assertThat(rotating.count("/keys")).isEqualTo(before + 1);

        decider.clock.advance(Duration.ofMillis(9999));
        Crowd.of(
                40,
                i -> call(rotating.token().header("kid", "made-up-" + i).text()).assertRefused(401, "key_unknown"));
        assertThat(rotating.count("/keys")).isEqualTo(before + 1);

        decider.clock.advance(Duration.ofMillis(1));
        Crowd.of(
                40,
                i -> call(rotating.token().header("kid", "made-up-" + i).text()).assertRefused(401, "key_unknown"));
        assertThat(rotating.count("/keys")).isEqualTo(before + 2);
    }

    @Test
    void aCachedTokenIsRefusedOnceItsKeyIsWithdrawn() {
        String token = withdrawing.token().text();
        call(token).assertAdmitted();

        withdrawing.publish(NEW);

        timers.eventuallyAfter(SECOND, () -> call(token).assertRefused(401, "key_unknown"));
    }

    @Test
    void knownKeysServeThroughAnOutageForTheStatedTime() {
        String cached = failing.token().text();
        call(cached).assertAdmitted();
        failing.on("/keys", (request, response) -> response.sendRedirect(rotating + "/keys"));
        timers.eventuallyAfter(
                SECOND, () -> assertThat(decider.keysFailure("failing")).isNotNull());

        decider.clock.advance(Duration.ofMinutes(58));
        call(failing.token().text()).assertAdmitted();
        call(failing.token().signedBy(NEW).text()).assertRefused(503, "keys_unavailable");
        assertThat(decider.metric("countersign.keys.age", "issuer=failing")).isGreaterThanOrEqualTo(58 * 60);

        decider.clock.advance(Duration.ofMinutes(3));
        call(cached).assertRefused(503, "keys_unavailable");

        failing.publish(OLD);
        timers.eventuallyAfter(SECOND, () -> call(cached).assertAdmitted());
    }

    @Test
    void metadataOfAnotherIssuerAndAKeySetOverOneMegabyteAreNotUsed() {
        call(lying.token().text()).assertRefused(503, "keys_unavailable");
        call(bloated.token().text()).assertRefused(503, "keys_unavailable");

        assertThat(decider.keysFailure("lying")).contains("is for the issuer");
        assertThat(decider.keysFailure("bloated")).contains("larger than 1048576 bytes");
    }

    @Test
    void aKeyFileIsReadAgainWhenItChanges() throws IOException {
        String token = new Token("file", OLD).text();
        call(token).assertAdmitted();

        Scratch.replace(KEY_FILE, new String(Json.write(NEW.jwk()), UTF_8));

        eventually(() -> call(token).assertRefused(401, "key_unknown"));
        call(new Token("file", NEW).text()).assertAdmitted();
    }

    @Test
    void aSecretFileMayHaveAByteOrderMarkAndALineEnd() {
        call(new Token("hmac", OLD).signedWithSecret(TestDecider.SECRET).text()).assertAdmitted();
    }

    @Test
    void compressedAndEncryptedTokensPassOnlyForTheIssuerThatAllowsThem() {
        Function<String, String> compressed = issuer -> Jwts.builder()
                .issuer(issuer)
                .subject("alice")
                .claim("aud", "api")
                .claim("exp", Instant.now().getEpochSecond() + 600)
                .compressWith(Jwts.ZIP.DEF)
                .signWith(new SecretKeySpec(TestDecider.SECRET.getBytes(UTF_8), "HmacSHA256"), Jwts.SIG.HS256)
                .compact();
        Function<Token, String> encrypted = token -> Jwts.builder()
                .content(token.text().getBytes(UTF_8), "JWT")
                .encryptWith(DECRYPTION.pair().getPublic(), Jwts.KEY.RSA_OAEP_256, Jwts.ENC.A256GCM)
                .compact();

        call(compressed.apply("hmac")).assertAdmitted();
        call(compressed.apply("file")).assertRefused(401, "token_malformed");
        call(encrypted.apply(new Token("hmac", OLD).signedWithSecret(TestDecider.SECRET)))
                .assertAdmitted();
        call(encrypted.apply(rotating.token())).assertRefused(401, "token_malformed");
    }
}
