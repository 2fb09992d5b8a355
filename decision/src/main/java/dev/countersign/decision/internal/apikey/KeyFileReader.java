package dev.countersign.decision.internal.apikey;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.settings.YamlNode;
import dev.countersign.tokens.Digest;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a file of keys, which is a YAML list. Parsing 100,000 entries takes seconds, so it cuts the text at the list's dashes,
 * and parses only the entries that were not in the version before.
 */
final class KeyFileReader {
    static final int MAX_MEGABYTES = 32;

    /** The dash of the list's first entry, with the spaces before it. */
    private static final Pattern FIRST_DASH = Pattern.compile("(?m)^ *-(?=\\s)");

    /** A key, and where its text is. The text includes the comments that follow it. */
    record Entry(ApiKey key, int from, int to) {}

    private Map<Digest, ApiKey> known = Map.of();

    /** The keys by their IDs, in the order of the file. Throws an {@link IllegalArgumentException} that names the line of a fault. */
    Map<String, ApiKey> read(String text) {
        return read(text, entry -> {});
    }

    Map<String, ApiKey> read(String text, Consumer<Entry> each) {
        Matcher first = FIRST_DASH.matcher(text);
        int from = first.find() ? first.start() : text.length();
        checkHead(text.substring(0, from), from < text.length());
        String dash = "\n" + dashOf(text);
        Map<String, ApiKey> keys = new LinkedHashMap<>();
        Map<Digest, ApiKey> parsed = new HashMap<>();
        for (int line = 1 + linesIn(text, 0, from); from < text.length(); ) {
            int to = endOfEntry(text, from, dash);
            String entry = text.substring(from, to);
            Digest digest = Digest.of(entry.getBytes(UTF_8));
            ApiKey key = known.get(digest);
            key = key != null ? key : parse(entry, line);
            if (keys.put(key.id(), key) != null) {
                throw new IllegalArgumentException(
                        "line " + line + ": an earlier key also has the id " + key.id() + "; remove one of the two");
            }
            parsed.put(digest, key);
            each.accept(new Entry(key, from, to));
            line += linesIn(text, from, to);
            from = to;
        }
        known = parsed;
        return keys;
    }

    /** How an entry of this text starts: a dash, and any spaces before it. */
    static String dashOf(String text) {
        Matcher first = FIRST_DASH.matcher(text);
        return first.find() ? first.group() : "-";
    }

    private static void checkHead(String text, boolean hasEntries) {
        YamlNode head = YamlNode.parse("the file", text, 1);
        if (head != null && (!head.items("a key").isEmpty() || hasEntries)) {
            throw head.wrong("must start each key on a line of its own, with a dash and a space");
        }
    }

    private static int endOfEntry(String text, int from, String dash) {
        for (int at = text.indexOf(dash, from); at >= 0; at = text.indexOf(dash, at + 1)) {
            int after = at + dash.length();
            if (after == text.length() || Character.isWhitespace(text.charAt(after))) {
                return at + 1;
            }
        }
        return text.length();
    }

    private static int linesIn(String text, int from, int to) {
        int lines = 0;
        for (int at = text.indexOf('\n', from); at >= 0 && at < to; at = text.indexOf('\n', at + 1)) {
            lines++;
        }
        return lines;
    }

    private static ApiKey parse(String text, int line) {
        List<YamlNode> entries =
                requireNonNull(YamlNode.parse("the file", text, line)).items("this key");
        if (entries.size() > 1) {
            throw entries.get(1).wrong("does not follow a usual line end; save the file with LF or CRLF");
        }
        return ApiKey.read(entries.get(0));
    }
}
