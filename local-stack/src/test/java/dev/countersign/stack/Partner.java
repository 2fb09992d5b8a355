package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** An outside issuer that shares an HMAC secret with the gateway. */
final class Partner {
    private static final String SECRET = "secret." + UUID.randomUUID();

    /** Its entry, to stand under {@code countersign.issuers}. */
    static final String ISSUER = "partner: {issuer: 'https://partner.example', audiences: [shop], "
            + "roles-claim: [roles], secret: '" + SECRET + "'}";

    private Partner() {}

    static String token(Map<String, ?> extraClaims) {
        Map<String, Object> claims = new HashMap<>(Map.of(
                "iss", "https://partner.example",
                "aud", "shop",
                "sub", "pat",
                "exp", Instant.now().plusSeconds(3600).getEpochSecond()));
        claims.putAll(extraClaims);
        String signed = encode(Api.JSON.writeValueAsBytes(Map.of("alg", "HS256"))) + "."
                + encode(Api.JSON.writeValueAsBytes(claims));
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(SECRET.getBytes(UTF_8), "HmacSHA256"));
            return signed + "." + encode(mac.doFinal(signed.getBytes(UTF_8)));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }

    private static String encode(byte[] bytes) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }
}
