package dev.countersign.tokens;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.HexFormat;

/** A SHA-256 value. Caches are keyed by it, so that they hold no client's token and their keys cannot be chosen. */
public record Digest(long first, long second, long third, long fourth) {
    private static final ThreadLocal<MessageDigest> SHA_256 = ThreadLocal.withInitial(Digest::sha256);

    public static Digest of(byte[] content) {
        return from(SHA_256.get().digest(content));
    }

    /** Reads 64 hexadecimal digits. */
    public static Digest fromHex(String digits) {
        return from(HexFormat.of().parseHex(digits));
    }

    private static Digest from(byte[] bytes) {
        ByteBuffer hash = ByteBuffer.wrap(bytes);
        return new Digest(hash.getLong(), hash.getLong(), hash.getLong(), hash.getLong());
    }

    public String inBase64Url() {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes());
    }

    public String inHex() {
        return HexFormat.of().formatHex(bytes());
    }

    private byte[] bytes() {
        return ByteBuffer.allocate(32)
                .putLong(first)
                .putLong(second)
                .putLong(third)
                .putLong(fourth)
                .array();
    }

    private static MessageDigest sha256() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException impossible) {
            throw new IllegalStateException("Every JVM has SHA-256", impossible);
        }
    }
}
