package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.Algorithms;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A compact JWS (RFC 7515) taken apart. Nothing in it can be trusted yet. */
final class UnverifiedToken {
    private static final String SHAPE = "a JWS: three base64url parts, the first two JSON objects";

    final Map<String, Object> header;
    final String algorithm;
    final @Nullable String keyId;
    final byte[] signedContent;
    final byte[] payload;
    final byte[] signature;

    UnverifiedToken(String token, Checklist checks) {
        int first = token.indexOf('.');
        int second = token.indexOf('.', first + 1);
        if (first < 0 || second < 0 || token.indexOf('.', second + 1) >= 0) {
            throw malformed(
                    checks,
                    requireNonNullElse(
                            PasteFaults.in(token),
                            "it does not have three parts; is it an opaque token or a refresh token?"));
        }
        this.header = header(token, checks);
        this.payload = decode(token, first + 1, second, "payload", checks);
        this.signature = decode(token, second + 1, token.length(), "signature", checks);
        this.signedContent = token.substring(0, second).getBytes(US_ASCII);
        if (!(header.get("alg") instanceof String alg)) {
            throw malformed(checks, "its header has no alg");
        }
        this.algorithm = Algorithms.canonical(alg);
        for (String name : List.of("kid", "typ", "zip")) {
            if (header.get(name) != null && !(header.get(name) instanceof String)) {
                throw malformed(checks, "the " + name + " in its header is not a string");
            }
        }
        this.keyId = (String) header.get("kid");
        if (header.get("crit") != null || Boolean.FALSE.equals(header.get("b64"))) {
            throw malformed(checks, "its header demands an extension (crit), and none is supported");
        }
    }

    /** The first part of a JWS or a JWE. */
    static Map<String, Object> header(String token, Checklist checks) {
        Map<String, Object> header = Json.readObject(decode(token, 0, token.indexOf('.'), "header", checks));
        if (header == null) {
            throw malformed(checks, "its header is not one JSON object with distinct names");
        }
        checks.saw(header, null);
        return header;
    }

    /** Whether this starts as a JWS or a JWE does. */
    static boolean hasHeader(String token) {
        try {
            return token.indexOf('.') > 0 && header(token, Checklist.NONE) != null;
        } catch (Refusal noHeader) {
            return false;
        }
    }

    /** @param json the payload, inflated if it was compressed */
    Map<String, Object> claims(byte[] json, Checklist checks) {
        Map<String, Object> claims = Json.readObject(json);
        if (claims == null) {
            throw malformed(checks, "its payload is not one JSON object with distinct names");
        }
        checks.saw(header, claims);
        checks.note("shape", true, () -> SHAPE, () -> "a JWS");
        return claims;
    }

    boolean isCompressed() {
        return header.get("zip") != null;
    }

    /** RFC 7515, section 4.1.9: letter case and a leading {@code application/} do not count. */
    static String mediaType(String typ) {
        String type = typ.toLowerCase(Locale.ROOT);
        return type.startsWith("application/") ? type.substring("application/".length()) : type;
    }

    /** A claim that may be one value or an array of them. */
    static List<?> asList(@Nullable Object claim) {
        return claim instanceof List<?> list ? list : claim == null ? List.of() : List.of(claim);
    }

    static Refusal malformed(Checklist checks, String why) {
        return checks.refuse(
                "shape",
                SHAPE,
                why,
                Code.TOKEN_MALFORMED,
                "The token cannot be read: " + why + (why.endsWith("?") ? "" : "."));
    }

    /** Padding breaks RFC 7515, but Amazon's load balancers send it, and the signature covers it. */
    private static byte[] decode(String token, int from, int to, String name, Checklist checks) {
        try {
            return Base64.getUrlDecoder().decode(token.substring(from, to));
        } catch (IllegalArgumentException notBase64) {
            throw malformed(checks, requireNonNullElse(PasteFaults.in(token), "its " + name + " is not base64url"));
        }
    }

    @Override
    public String toString() {
        return "an unverified token";
    }
}
