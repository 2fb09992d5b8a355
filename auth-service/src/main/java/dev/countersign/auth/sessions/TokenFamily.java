package dev.countersign.auth.sessions;

import dev.countersign.auth.credentials.OpaqueToken;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * What all refresh tokens of one session begin with, so that a used one needs no row to be recognised.
 *
 * <p>A token is 64 hexadecimal digits: 96 random bits of family, 128 of its own, and 32 of checksum. Whoever knows the
 * family has held a token of the session and could end it anyway; the checksum keeps a mistyped token from doing so.
 */
final class TokenFamily {
    private static final int FAMILY_DIGITS = 24;
    private static final int RANDOM_DIGITS = 56;
    private static final int CHECKSUM_BYTES = 4;

    private TokenFamily() {}

    static String create() {
        return OpaqueToken.create().text().substring(0, FAMILY_DIGITS);
    }

    static OpaqueToken nextToken(String family) {
        return withChecksum(family + OpaqueToken.create().text().substring(FAMILY_DIGITS, RANDOM_DIGITS));
    }

    /** Null unless the token is whole and names one. */
    static @Nullable String of(OpaqueToken token) {
        String text = token.text();
        boolean whole = text.length() > RANDOM_DIGITS
                && withChecksum(text.substring(0, RANDOM_DIGITS)).text().equals(text);
        return whole ? text.substring(0, FAMILY_DIGITS) : null;
    }

    private static OpaqueToken withChecksum(String digits) {
        return OpaqueToken.presented(
                digits + HexFormat.of().formatHex(OpaqueToken.presented(digits).hash(), 0, CHECKSUM_BYTES));
    }
}
