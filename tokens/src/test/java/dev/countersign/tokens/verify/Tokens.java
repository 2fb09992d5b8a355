package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.TestClock;
import dev.countersign.tokens.TestKeys;
import dev.countersign.tokens.keys.KeySet;
import dev.countersign.tokens.problem.Refusal;
import java.security.GeneralSecurityException;
import java.security.Signature;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import reactor.core.publisher.Mono;

/** An issuer for tests: a valid token, to be changed in one thing. */
final class Tokens {
    static final String ISSUER = "https://login.example/acme";

    final TestClock clock = new TestClock();
    final Map<String, Object> header = TestKeys.with(new LinkedHashMap<>(), "alg", "ES256", "kid", "k1");
    final Map<String, Object> claims = TestKeys.with(
            new LinkedHashMap<>(), "iss", ISSUER, "aud", "shop", "sub", "alice", "exp", clock.second() + 300);
    final AtomicInteger lookups = new AtomicInteger();
    volatile KeySet keys = KeySet.published(TestKeys.jwkSet(TestKeys.jwk(TestKeys.EC.getPublic(), "kid", "k1")));

    final TrustedIssuer.Builder terms = TrustedIssuer.named("acme", List.of(ISSUER), () -> {
                lookups.incrementAndGet();
                return keys;
            })
            .audiences(List.of("shop"));

    String signed() {
        return signed(Json.write(header), Json.write(claims));
    }

    /** By the JDK alone, so that nothing of the code under test makes the token. */
    static String signed(byte[] header, byte[] payload) {
        String content = TestKeys.base64Url(header) + "." + TestKeys.base64Url(payload);
        try {
            Signature signature = Signature.getInstance("SHA256withECDSAinP1363Format");
            signature.initSign(TestKeys.EC.getPrivate());
            signature.update(content.getBytes(UTF_8));
            return content + "." + TestKeys.base64Url(signature.sign());
        } catch (GeneralSecurityException failure) {
            throw new IllegalStateException(failure);
        }
    }

    TokenVerifier verifier(TrustedIssuer... others) {
        return new TokenVerifier(
                Stream.concat(Stream.of(terms.build()), Stream.of(others)).toList(), 16 * 1024, 16 << 20, clock);
    }

    VerifiedIdentity identity() {
        return verifier().verify(signed()).block();
    }

    /** "accepted", or the refusal's code and detail. */
    String verdict(String token) {
        return verdict(verifier(), token);
    }

    static String verdict(TokenVerifier verifier, String token) {
        return verifier.verify(token)
                .map(identity -> "accepted")
                .onErrorResume(Refusal.class, refusal -> Mono.just(refusal.getMessage()))
                .block();
    }
}
