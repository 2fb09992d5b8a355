package dev.countersign.auth.accounts;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.problem.InvalidValue;
import java.text.Normalizer;
import java.util.Locale;
import java.util.regex.Pattern;

/** One plain address, in any script. It has no character that could end a mail header or add a recipient. */
public record EmailAddress(String text) {
    /** RFC 5321, section 4.5.3.1.3, less the angle brackets. */
    private static final int MAX_BYTES = 254;

    private static final String LETTERS = "\\p{L}\\p{M}\\p{N}";
    private static final String ATOM = "[" + LETTERS + "!#$%&'*+/=?^_`{|}~-]++";
    private static final String LABEL = "[" + LETTERS + "][" + LETTERS + "-]*+(?<!-)";
    private static final Pattern FORM =
            Pattern.compile(ATOM + "(?:\\." + ATOM + ")*+@" + LABEL + "(?:\\." + LABEL + ")*+");

    public EmailAddress {
        text = text.strip();
        if (text.getBytes(UTF_8).length > MAX_BYTES) {
            throw new InvalidValue("must be an e-mail address of at most " + MAX_BYTES + " bytes");
        }
        text = Normalizer.normalize(text, Normalizer.Form.NFC);
        // Some mail programs decode "=?" as the start of an encoded word (RFC 2047), even inside an address.
        if (!FORM.matcher(text).matches() || text.contains("=?")) {
            throw new InvalidValue("must be an e-mail address, such as ada@example.com");
        }
    }

    /** Equal for two spellings of one address. */
    public String key() {
        return text.toLowerCase(Locale.ROOT);
    }
}
