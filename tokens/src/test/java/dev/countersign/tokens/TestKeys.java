package dev.countersign.tokens;

import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwk;
import io.jsonwebtoken.security.Jwks;
import java.io.IOException;
import java.io.StringWriter;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.util.Arrays;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.Map;
import javax.crypto.SecretKey;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.util.io.pem.PemObject;

/** Real keys, and the documents that carry them. */
public final class TestKeys {
    public static final KeyPair RSA = Jwts.SIG.RS256.keyPair().build();
    public static final KeyPair EC = Jwts.SIG.ES256.keyPair().build();
    public static final KeyPair OTHER_EC = Jwts.SIG.ES256.keyPair().build();

    private TestKeys() {}

    public static Map<String, Object> jwk(Key key, Object... members) {
        Jwk<?> built = key instanceof PublicKey half
                ? Jwks.builder().key(half).build()
                : key instanceof PrivateKey half
                        ? Jwks.builder().key(half).build()
                        : Jwks.builder().key((SecretKey) key).build();
        Map<String, Object> jwk = new LinkedHashMap<>(built);
        jwk.replaceAll(
                (name, value) -> value instanceof io.jsonwebtoken.lang.Supplier<?> secret ? secret.get() : value);
        jwk.remove("alg");
        return with(jwk, members);
    }

    /** The map with these names and values put in. */
    public static Map<String, Object> with(Map<String, Object> map, Object... members) {
        for (int i = 0; i < members.length; i += 2) {
            map.put((String) members[i], members[i + 1]);
        }
        return map;
    }

    public static byte[] jwkSet(Object... jwks) {
        return Json.write(Map.of("keys", Arrays.asList(jwks)));
    }

    public static String pem(Object... items) throws IOException {
        StringWriter text = new StringWriter();
        try (JcaPEMWriter writer = new JcaPEMWriter(text)) {
            for (Object item : items) {
                writer.writeObject(
                        item instanceof PrivateKey key ? new PemObject("PRIVATE KEY", key.getEncoded()) : item);
            }
        }
        return text.toString();
    }

    public static KeyPair rsa(int bits) throws GeneralSecurityException {
        KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
        generator.initialize(bits);
        return generator.generateKeyPair();
    }

    public static String base64Url(byte[] bytes) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }
}
