package dev.countersign.decision.internal.apikey;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.request.Request;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a key looks like, {@code csk_<ID>_<secret>}, and where in a header one may be. */
final class KeyText {
    private static final String PREFIX = "csk_";
    private static final SecureRandom RANDOM = new SecureRandom();

    /** A token in base64url may have the prefix anywhere by chance, so it counts only at the start of a word. */
    private static final Pattern KEY_IN_TEXT = Pattern.compile("(?<![\\w.-])" + PREFIX);

    private KeyText() {}

    /** The secret has 256 random bits. */
    static String create() {
        return PREFIX + randomHex(8) + "_" + randomHex(32);
    }

    private static String randomHex(int length) {
        byte[] bytes = new byte[length];
        RANDOM.nextBytes(bytes);
        return HexFormat.of().formatHex(bytes);
    }

    /** Empty if the text does not have the form of a key. */
    static String idOf(String key) {
        int end = key.indexOf('_', PREFIX.length());
        return key.startsWith(PREFIX) && end > 0 ? key.substring(PREFIX.length(), end) : "";
    }

    /** Also true of a key with quotes or other text around it, which does not work but must not be passed on. */
    static boolean isIn(String text) {
        return text.startsWith(PREFIX)
                || (text.contains(PREFIX) && KEY_IN_TEXT.matcher(text).find())
                || inBasic(text) != null;
    }

    /** The password of HTTP Basic (RFC 7617) if that is a key, or else the user name if that is one. */
    static @Nullable String inBasic(@Nullable String authorization) {
        String encoded = Request.afterScheme("Basic", authorization);
        if (encoded == null) {
            return null;
        }
        try {
            // The base64 command breaks its lines, and people leave spaces where they join them.
            String[] parts = new String(Base64.getMimeDecoder().decode(encoded), UTF_8).split(":", 2);
            String password = parts[parts.length - 1];
            return KEY_IN_TEXT.matcher(password).find()
                    ? password
                    : KEY_IN_TEXT.matcher(parts[0]).find() ? parts[0] : null;
        } catch (IllegalArgumentException notBase64) {
            return null;
        }
    }
}
