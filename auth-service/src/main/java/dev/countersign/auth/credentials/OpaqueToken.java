package dev.countersign.auth.credentials;

import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.HexFormat;

/** A refresh or reset token. It is random enough to need neither a salt nor a slow hash to be stored safely. */
public final class OpaqueToken {
    private static final SecureRandom RANDOM = seededGenerator();

    private final String text;

    private OpaqueToken(String text) {
        this.text = text;
    }

    /** Hexadecimal, so that a double click selects all of it and no shell reads it as an option. */
    public static OpaqueToken create() {
        byte[] bytes = new byte[32];
        RANDOM.nextBytes(bytes);
        return new OpaqueToken(HexFormat.of().formatHex(bytes));
    }

    public static OpaqueToken presented(String text) {
        return new OpaqueToken(text.strip());
    }

    public String text() {
        return text;
    }

    public byte[] hash() {
        return Sha256.of(text);
    }

    /** The default generator reads a device file on every call, which an event loop must not. */
    private static SecureRandom seededGenerator() {
        try {
            SecureRandom random = SecureRandom.getInstance("DRBG");
            random.nextBytes(new byte[1]);
            return random;
        } catch (NoSuchAlgorithmException missing) {
            throw new IllegalStateException(missing);
        }
    }

    @Override
    public String toString() {
        return "OpaqueToken";
    }
}
