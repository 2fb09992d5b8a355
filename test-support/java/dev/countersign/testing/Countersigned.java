package dev.countersign.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.tokens.Json;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.interfaces.ECPublicKey;
import java.security.spec.ECPoint;
import java.security.spec.ECPublicKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** An internal token as a service in any language would read it: with the published keys and none of our code. */
public record Countersigned(String text, Map<String, Object> header, Map<String, Object> claims) {

    public static Countersigned verified(String authorization, JsonNode keySet) {
        assertThat(authorization).startsWith("Bearer ");
        String text = authorization.substring("Bearer ".length());
        byte[][] parts = Arrays.stream(text.split("\\.", -1))
                .map(Base64.getUrlDecoder()::decode)
                .toArray(byte[][]::new);
        Map<String, Object> header = Json.readObject(parts[0]);
        JsonNode jwk = keySet.get("keys")
                .valueStream()
                .filter(key -> key.get("kid").asString().equals(header.get("kid")))
                .findFirst()
                .orElseThrow(() -> new AssertionError("The token's key is not published"));
        try {
            ECPublicKeySpec key = new ECPublicKeySpec(
                    new ECPoint(number(jwk, "x"), number(jwk, "y")),
                    ((ECPublicKey) Signer.P256.pair().getPublic()).getParams());
            Signature signature = Signature.getInstance("SHA256withECDSAinP1363Format");
            signature.initVerify(KeyFactory.getInstance("EC").generatePublic(key));
            signature.update(text.substring(0, text.lastIndexOf('.')).getBytes(UTF_8));
            assertThat(signature.verify(parts[2])).as("the signature holds").isTrue();
        } catch (GeneralSecurityException failure) {
            throw new AssertionError(failure);
        }
        return new Countersigned(text, header, Json.readObject(parts[1]));
    }

    private static BigInteger number(JsonNode jwk, String name) {
        return new BigInteger(1, Base64.getUrlDecoder().decode(jwk.get(name).asString()));
    }

    public long second(String claim) {
        return ((Number) claims.get(claim)).longValue();
    }
}
