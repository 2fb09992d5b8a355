package dev.countersign.decision.internal.request;

import io.netty.util.NetUtil;
import java.net.URI;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the parts of a URL alike for every door. */
public final class Urls {
    private static final Pattern HOST = Pattern.compile("(?:[\\w.-]+|\\[[0-9a-fA-F:.]+])(?::(\\d{1,5}))?");
    private static final String NOT_IN_A_URI = "\"#<>\\^`{|}";

    private Urls() {}

    /** Whether this is one host name or IP address, with or without a port. */
    public static boolean isHost(String text) {
        Matcher host = HOST.matcher(text);
        return host.matches()
                && (!text.startsWith("[") || NetUtil.isValidIpV6Address(withoutPort(text)))
                && (host.group(1) == null || Integer.parseInt(host.group(1)) <= 65_535);
    }

    public static String withoutPort(String host) {
        int colon = host.endsWith("]") ? -1 : host.lastIndexOf(':');
        return colon < 0 ? host : host.substring(0, colon);
    }

    /** The host's port, else the scheme's own. */
    public static int portOf(String scheme, String host) {
        int end = withoutPort(host).length();
        return end < host.length()
                ? Integer.parseInt(host, end + 1, host.length(), 10)
                : scheme.equals("https") ? 443 : 80;
    }

    /**
     * Browsers leave characters such as | and { bare, which {@link URI} refuses. Escaped, they mean the same.
     *
     * @param target a path and query, one character for each byte
     * @return null if its path has a % that starts no escape. In the query that is escaped too.
     */
    public static @Nullable String escaped(String target) {
        StringBuilder escaped = null;
        boolean inQuery = false;
        for (int at = 0; at < target.length(); at++) {
            char c = target.charAt(at);
            inQuery |= c == '?';
            boolean barePercent = c == '%'
                    && !(at + 2 < target.length()
                            && HexFormat.isHexDigit(target.charAt(at + 1))
                            && HexFormat.isHexDigit(target.charAt(at + 2)));
            if (barePercent && !inQuery) {
                return null;
            }
            if (barePercent
                    || c <= ' '
                    || c > '~'
                    || NOT_IN_A_URI.indexOf(c) >= 0
                    || (!inQuery && (c == '[' || c == ']'))) {
                escaped = escaped != null ? escaped : new StringBuilder().append(target, 0, at);
                escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits((byte) c));
            } else if (escaped != null) {
                escaped.append(c);
            }
        }
        return escaped == null ? target : escaped.toString();
    }
}
