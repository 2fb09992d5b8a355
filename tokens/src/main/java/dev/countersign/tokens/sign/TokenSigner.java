package dev.countersign.tokens.sign;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.SigningKey;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.Map;

/** Signs claims as a compact JWS (RFC 7515, section 7.1). */
public final class TokenSigner {
    private static final Base64.Encoder BASE64_URL = Base64.getUrlEncoder().withoutPadding();
    private static final int KEY_ID_LENGTH = 43;
    private static final int SIGNATURE_LENGTH = 86;

    private TokenSigner() {}

    /**
     * The token, signed with ES256 and naming its key.
     *
     * @param type the {@code typ} header, such as {@code at+jwt}
     * @param claims times in it are numbers: seconds since the epoch
     */
    public static String sign(SigningKey key, String type, Map<String, ?> claims) {
        String content = content(key.id(), type, claims);
        return content + "." + BASE64_URL.encodeToString(key.sign(content.getBytes(US_ASCII)));
    }

    /** How long the token would be, found without signing: key ids and signatures have fixed lengths. */
    public static int lengthOf(String type, Map<String, ?> claims) {
        return content("k".repeat(KEY_ID_LENGTH), type, claims).length() + 1 + SIGNATURE_LENGTH;
    }

    private static String content(String keyId, String type, Map<String, ?> claims) {
        Map<String, String> header = new LinkedHashMap<>();
        header.put("alg", "ES256");
        header.put("typ", type);
        header.put("kid", keyId);
        return BASE64_URL.encodeToString(Json.write(header)) + "." + BASE64_URL.encodeToString(Json.write(claims));
    }
}
