package dev.countersign.tokens.keys;

import java.security.Key;
import java.security.interfaces.RSAKey;
import java.util.ArrayList;
import java.util.List;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;

/** The keys that open an issuer's encrypted tokens. */
public final class DecryptionKeys {
    private DecryptionKeys() {}

    /** The private and secret keys in a JWK, a JWK set or PEM text. */
    public static List<Key> fromFile(byte[] content) {
        List<Key> keys = new ArrayList<>();
        for (KeyEntry entry : KeyDocuments.read(content)) {
            Key key = entry.material().get().privateHalf();
            if (key instanceof RSAKey rsa && rsa.getModulus().bitLength() < 2048) {
                throw new IllegalArgumentException("it is too weak: RFC 7518 asks for RSA with at least 2048 bits");
            }
            if (key != null) {
                keys.add(key instanceof SecretKey ? new SecretKeySpec(key.getEncoded(), "AES") : key);
            }
        }
        if (keys.isEmpty()) {
            throw new IllegalArgumentException("it holds no private key");
        }
        return List.copyOf(keys);
    }
}
