package dev.countersign.tokens.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.HKDFBytesGenerator;
import org.bouncycastle.crypto.params.HKDFParameters;
import org.jspecify.annotations.Nullable;

/**
 * Encrypts what is kept where others could read or change it. Each message has an AES-256-GCM key of its own, so there is
 * no limit to their number. The format must never change: sessions in Redis depend on it. A test vector pins it.
 */
public final class Seal {
    private static final int SALT_BYTES = 16;
    private static final int KEY_BYTES = 32;
    private static final int IV_BYTES = 12;
    private static final int TAG_BYTES = 16;
    private static final SecureRandom RANDOM = new SecureRandom();

    private final List<byte[]> secrets;

    private Seal(List<byte[]> secrets) {
        this.secrets = secrets;
    }

    /** The first secret closes, and all open. */
    public static Seal of(Secrets secrets) {
        return new Seal(secrets.values());
    }

    public static Seal ofTexts(List<String> secrets) {
        return new Seal(secrets.stream().map(text -> text.getBytes(UTF_8)).toList());
    }

    /** In base64url. It opens only for the same context, which goes into the key and may be a secret itself. */
    public String close(String context, byte[] content) {
        byte[] salt = new byte[SALT_BYTES];
        RANDOM.nextBytes(salt);
        try {
            byte[] encrypted =
                    cipher(Cipher.ENCRYPT_MODE, secrets.get(0), salt, context).doFinal(content);
            return Base64.getUrlEncoder()
                    .withoutPadding()
                    .encodeToString(ByteBuffer.allocate(SALT_BYTES + encrypted.length)
                            .put(salt)
                            .put(encrypted)
                            .array());
        } catch (GeneralSecurityException impossible) {
            throw new IllegalStateException("Every JVM has AES-GCM", impossible);
        }
    }

    /** Null unless one of the secrets closed it, for this context, and nothing has changed since. */
    public byte @Nullable [] open(String context, String sealed) {
        byte[] bytes = Secrets.decodeBase64(sealed);
        if (bytes == null || bytes.length < SALT_BYTES + TAG_BYTES) {
            return null;
        }
        for (byte[] secret : secrets) {
            byte[] content = open(context, bytes, secret);
            if (content != null) {
                return content;
            }
        }
        return null;
    }

    private static byte @Nullable [] open(String context, byte[] sealed, byte[] secret) {
        try {
            return cipher(Cipher.DECRYPT_MODE, secret, Arrays.copyOf(sealed, SALT_BYTES), context)
                    .doFinal(sealed, SALT_BYTES, sealed.length - SALT_BYTES);
        } catch (AEADBadTagException notOurs) {
            return null;
        } catch (GeneralSecurityException impossible) {
            throw new IllegalStateException("Every JVM has AES-GCM", impossible);
        }
    }

    private static Cipher cipher(int mode, byte[] secret, byte[] salt, String context) throws GeneralSecurityException {
        HKDFBytesGenerator hkdf = new HKDFBytesGenerator(new SHA256Digest());
        hkdf.init(new HKDFParameters(secret, salt, ("countersign/seal/1/" + context).getBytes(UTF_8)));
        byte[] bits = new byte[KEY_BYTES + IV_BYTES];
        hkdf.generateBytes(bits, 0, bits.length);
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(
                mode,
                new SecretKeySpec(bits, 0, KEY_BYTES, "AES"),
                new GCMParameterSpec(TAG_BYTES * Byte.SIZE, bits, KEY_BYTES, IV_BYTES));
        return cipher;
    }
}
