package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.jsonwebtoken.JwtParser;
import io.jsonwebtoken.Jwts;
import java.security.Key;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Signed-then-encrypted tokens (RFC 7519, section 5.2). Encryption proves nothing: the JWS inside is checked in full. */
final class EncryptedTokens {
    /** Not RSA1_5 (RFC 8725, section 3.2), nor PBES2, whose cost the sender chooses. */
    private static final Pattern KEY_ALGORITHMS =
            Pattern.compile("RSA-OAEP(-256)?|ECDH-ES(\\+A\\d{3}KW)?|A\\d{3}(GCM)?KW|dir");

    private final Map<Key, JwtParser> parsers = new LinkedHashMap<>();

    /** The JWS that was inside, and the key that opened it. */
    record Opened(String signedToken, Key key) {
        @Override
        public String toString() {
            return "a decrypted token";
        }
    }

    EncryptedTokens(List<TrustedIssuer> trusted) {
        for (TrustedIssuer issuer : trusted) {
            for (Key key : issuer.decryptionKeys) {
                parsers.put(key, Jwts.parser().keyLocator(header -> key).build());
            }
        }
    }

    static boolean looksEncrypted(String token) {
        int dots = 0;
        for (int at = token.indexOf('.'); at >= 0; at = token.indexOf('.', at + 1)) {
            dots++;
        }
        return dots == 4;
    }

    Opened open(String token, Checklist checks) {
        Map<String, Object> header = UnverifiedToken.header(token, checks);
        if (parsers.isEmpty()) {
            throw notAllowed(checks);
        }
        if (!KEY_ALGORITHMS.matcher(String.valueOf(header.get("alg"))).matches()) {
            throw checks.refuse(
                    "decryption",
                    "RSA-OAEP, ECDH-ES, AES key wrap or dir",
                    Json.quote(header.get("alg")),
                    Code.ALGORITHM_NOT_ALLOWED,
                    "The token's key encryption (alg) is not allowed. Use RSA-OAEP-256 or ECDH-ES.");
        }
        if (header.get("zip") != null) {
            throw UnverifiedToken.malformed(checks, "it was compressed before encryption (RFC 8725, section 3.6)");
        }
        for (Map.Entry<Key, JwtParser> candidate : parsers.entrySet()) {
            String inner = decrypt(candidate.getValue(), token);
            if (inner != null) {
                checks.note("decryption", true, () -> "a signed token inside", () -> "decrypted");
                return new Opened(inner, candidate.getKey());
            }
        }
        // One response for every failure, so that the sender learns nothing about padding or keys.
        throw UnverifiedToken.malformed(checks, "no decryption key opens it, or there is no signed token inside");
    }

    static Refusal notAllowed(Checklist checks) {
        return UnverifiedToken.malformed(
                checks, "it is encrypted (JWE), and its issuer has no such decryption key here");
    }

    private static @Nullable String decrypt(JwtParser parser, String token) {
        try {
            return new String(parser.parseEncryptedContent(token).getPayload(), UTF_8);
        } catch (RuntimeException notForThisKey) {
            return null;
        }
    }
}
