package dev.countersign.auth.credentials;

import dev.countersign.tokens.problem.InvalidValue;
import java.text.Normalizer;

/** A password in Unicode's composed form (RFC 8265, section 4.2), so that "é" is the same from every keyboard. */
public final class Password implements Credential {
    public static final int MIN_LENGTH = 8;
    public static final int MAX_LENGTH = 256;

    /** Composition takes quadratic time on a run of accents, so longer text is refused unread. */
    private static final int MAX_UNCOMPOSED_LENGTH = 8 * MAX_LENGTH;

    private final String typed;
    private final String text;

    private Password(String typed) {
        this.typed = typed;
        this.text = Normalizer.normalize(typed, Normalizer.Form.NFC);
    }

    /** A password to be set, before {@link PasswordPolicy} has seen it. */
    static Password chosen(String typed) {
        Password password = offered(typed);
        if (password.length() < MIN_LENGTH) {
            throw wrongLength();
        }
        return password;
    }

    /** A password to be checked. One that is too short is simply wrong. */
    public static Password offered(String typed) {
        if (typed.length() > MAX_UNCOMPOSED_LENGTH) {
            throw wrongLength();
        }
        Password password = new Password(typed);
        if (password.length() > MAX_LENGTH) {
            throw wrongLength();
        }
        return password;
    }

    String text() {
        return text;
    }

    String typed() {
        return typed;
    }

    private int length() {
        return text.codePointCount(0, text.length());
    }

    private static InvalidValue wrongLength() {
        return new InvalidValue("must have " + MIN_LENGTH + " to " + MAX_LENGTH + " characters");
    }

    @Override
    public String toString() {
        return "Password";
    }
}
