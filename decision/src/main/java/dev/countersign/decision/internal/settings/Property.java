package dev.countersign.decision.internal.settings;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/**
 * One property of one source, seen from some depth of its name.
 *
 * @param rank of its source; the lowest wins
 * @param variable whether it is an environment variable, where {@code _} stands for both a dot and a dash
 * @param rest the part of the name below that depth
 */
record Property(int rank, boolean variable, String name, String rest, Supplier<@Nullable Object> value) {
    /** What Kubernetes sets in every pod for each Service, such as one named {@code countersign-redis}. */
    private static final Pattern SERVICE_LINK = Pattern.compile(
            "\\w+_(SERVICE_HOST=.*|SERVICE_PORT(_\\w+)?=\\d+|PORT=(tcp|udp|sctp)://.*|PORT_\\d+_(TCP|UDP|SCTP)(_[A-Z]+)?=.*)");

    private static final Pattern VARIABLE = Pattern.compile("[A-Z0-9_]+");

    static List<Property> allOf(ConfigurableEnvironment environment) {
        List<Property> all = new ArrayList<>();
        int rank = 0;
        for (PropertySource<?> source : environment.getPropertySources()) {
            if (source instanceof EnumerablePropertySource<?> listed) {
                for (String name : listed.getPropertyNames()) {
                    // Files in a folder of secrets are named like variables too.
                    boolean variable = source instanceof SystemEnvironmentPropertySource
                            || VARIABLE.matcher(name).matches();
                    if (!(source instanceof SystemEnvironmentPropertySource
                            && SERVICE_LINK
                                    .matcher(name + "=" + source.getProperty(name))
                                    .matches())) {
                        all.add(new Property(rank, variable, name, name, () -> source.getProperty(name)));
                    }
                }
            }
            rank++;
        }
        return all;
    }

    /** The next part of the name, as it was written. */
    String next() {
        return rest.startsWith("[") ? rest.substring(1, Math.max(1, end(0) - 1)) : rest.substring(0, end(0));
    }

    /**
     * This property one level down, by the {@linkplain #plain plain} name of that level. A variable has several readings,
     * since each of its underscores may end the level.
     */
    Map<String, Property> below() {
        Map<String, Property> readings = new HashMap<>(2);
        for (int end = end(0); ; end = end(end + 1)) {
            int from = end < rest.length() && rest.charAt(end) != '[' ? end + 1 : end;
            readings.putIfAbsent(
                    plain(rest.substring(0, end)), new Property(rank, variable, name, rest.substring(from), value));
            if (!variable || end == rest.length()) {
                return readings;
            }
        }
    }

    /** Whether it stands at or under this path of keys, in which a star stands for any name. */
    boolean isUnder(List<String> path) {
        return path.isEmpty()
                || below().entrySet().stream()
                        .filter(level ->
                                path.get(0).equals("*") || level.getKey().equals(plain(path.get(0))))
                        .anyMatch(level -> level.getValue().isUnder(path.subList(1, path.size())));
    }

    private int end(int from) {
        if (rest.startsWith("[", from)) {
            return rest.indexOf(']', from) < 0 ? rest.length() : rest.indexOf(']', from) + 1;
        }
        int at = from;
        while (at < rest.length() && (variable ? "_" : ".[").indexOf(rest.charAt(at)) < 0) {
            at++;
        }
        return at;
    }

    /** Letter case, dashes and underscores do not count in a key. */
    static String plain(String key) {
        StringBuilder plain = new StringBuilder(key.length());
        for (int at = 0; at < key.length(); at++) {
            if ("-_[]".indexOf(key.charAt(at)) < 0) {
                plain.append(Character.toLowerCase(key.charAt(at)));
            }
        }
        return plain.toString();
    }

    @Override
    public String toString() {
        return name;
    }
}
