package dev.countersign.decision.internal.login;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.Digest;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/**
 * The value of the session cookie: 256 random bits, then when it was made and how many sessions were lost just before it.
 * Those two need no protection: they serve only to tell this browser that it is in a loop.
 */
public record SessionId(String text) {
    private static final int RANDOM_BYTES = 32;
    private static final int BYTES = RANDOM_BYTES + Integer.BYTES + 1;
    private static final int LENGTH = 50;
    private static final int LOST_AT_ONCE_SECONDS = 5;
    private static final SecureRandom RANDOM = new SecureRandom();

    static SessionId create(Instant now, int lostBefore) {
        byte[] bytes = new byte[BYTES];
        RANDOM.nextBytes(bytes);
        ByteBuffer.wrap(bytes, RANDOM_BYTES, Integer.BYTES + 1)
                .putInt((int) now.getEpochSecond())
                .put((byte) lostBefore);
        return new SessionId(Base64.getUrlEncoder().withoutPadding().encodeToString(bytes));
    }

    /** Null if we cannot have made it. */
    static @Nullable SessionId parse(String text) {
        try {
            return text.length() == LENGTH && Base64.getUrlDecoder().decode(text).length == BYTES
                    ? new SessionId(text)
                    : null;
        } catch (IllegalArgumentException notBase64) {
            return null;
        }
    }

    /** For a session that has turned out to be gone: how many in a row were gone as soon as they were made. */
    int lostInARow(Instant now) {
        ByteBuffer bytes = ByteBuffer.wrap(Base64.getUrlDecoder().decode(text), RANDOM_BYTES, Integer.BYTES + 1);
        int age = (int) now.getEpochSecond() - bytes.getInt();
        return Math.abs((long) age) <= LOST_AT_ONCE_SECONDS ? bytes.get() + 1 : 0;
    }

    Digest digest() {
        return Digest.of(text.getBytes(UTF_8));
    }

    @Override
    public String toString() {
        return "a session's id";
    }
}
