package dev.countersign.tokens.problem;

import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Ids that tie a response to log lines. They are labels, not secrets, so a fast random source will do. */
public final class RequestIds {
    public static final String HEADER = "X-Request-Id";

    private static final Pattern HARMLESS = Pattern.compile("[A-Za-z0-9._:-]{1,64}");
    private static final HexFormat HEX = HexFormat.of();

    private RequestIds() {}

    /** The sender's id if it is harmless in a header and a log line, otherwise a new one. */
    public static String adoptOrCreate(@Nullable String offered) {
        return offered != null && HARMLESS.matcher(offered).matches() ? offered : create();
    }

    /** 32 hexadecimal digits, which is also the form of a W3C trace id. */
    public static String create() {
        ThreadLocalRandom random = ThreadLocalRandom.current();
        return HEX.toHexDigits(random.nextLong()) + HEX.toHexDigits(random.nextLong());
    }
}
