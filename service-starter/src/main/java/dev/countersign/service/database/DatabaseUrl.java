package dev.countersign.service.database;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.service.settings.WrongSetting;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The syntax of libpq's connection URI, behind R2DBC's prefixes. No error quotes it: in a URL that is wrong, any part
 * may be a piece of the password.
 *
 * @param parameters the query, and the parts before it under libpq's names; {@code host} and {@code port} are lists
 */
record DatabaseUrl(boolean pooled, Map<String, String> parameters) {
    /** The credentials end at the last "@", so a password may hold any character but "/" and "%" as it is. */
    private static final Pattern URL = Pattern.compile(
            "r2dbc(?<tls>s)?:(?<pool>pool:)?postgres(?:ql)?(?::failover)?://"
                    + "(?:(?<user>[^:/?]*)(?::(?<password>[^/]*))?@)?"
                    + "(?<hosts>[^/?@]*)(?:/(?<dbname>[^?]*))?(?:\\?(?<query>.*))?",
            Pattern.CASE_INSENSITIVE);

    private static final Pattern HOST = Pattern.compile("(?:\\[(?<ip>[^]]+)]|(?<name>[^:]*))(?::(?<port>.*))?");
    private static final Pattern MAY_HOLD_AT = Pattern.compile("(?i)user|password|ssl.+|options|application_?name");

    static DatabaseUrl parse(String text) {
        Matcher url = URL.matcher(text.strip());
        if (!url.matches()) {
            throw wrong(
                    "is not the URL of a PostgreSQL database",
                    "Set it in the form postgresql://user:password@host:5432/database; spring.r2dbc.url is that with"
                            + " r2dbc: in front.");
        }
        if (url.group("dbname") != null && url.group("dbname").contains("@")) {
            throw unencoded();
        }
        Map<String, String> parameters = new LinkedHashMap<>();
        for (String part : List.of("user", "password", "dbname")) {
            if (url.group(part) != null && !url.group(part).isEmpty()) {
                parameters.put(part, decode(url.group(part)));
            }
        }
        readHosts(url.group("hosts"), parameters);
        if (url.group("tls") != null) {
            parameters.put("ssl", "true");
        }
        if (url.group("query") != null) {
            readQuery(url.group("query"), parameters);
        }
        return new DatabaseUrl(url.group("pool") != null, parameters);
    }

    private static void readHosts(String list, Map<String, String> parameters) {
        List<String> hosts = new ArrayList<>();
        List<String> ports = new ArrayList<>();
        for (String entry : list.split(",", -1)) {
            Matcher host = HOST.matcher(entry);
            if (!host.matches()) {
                throw unencoded();
            }
            hosts.add(decode(host.group(host.group("ip") != null ? "ip" : "name")));
            ports.add(host.group("port") == null ? "" : host.group("port"));
        }
        parameters.put("host", String.join(",", hosts));
        parameters.put("port", String.join(",", ports));
    }

    private static void readQuery(String query, Map<String, String> parameters) {
        for (String pair : query.split("&", -1)) {
            String[] parts = pair.split("=", 2);
            if (pair.contains("@") && !MAY_HOLD_AT.matcher(parts[0]).matches()) {
                throw unencoded();
            }
            if (parts.length == 2) {
                parameters.put(decode(parts[0]), decode(parts[1]));
            } else if (pair.equals("ssl")) {
                parameters.put("ssl", "true");
            } else if (!pair.isEmpty()) {
                throw wrong("has a parameter without a value", "Write each as name=value, and & in a value as %26.");
            }
        }
    }

    /** A plus sign is itself, as in libpq. */
    private static String decode(String text) {
        try {
            String decoded = URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
            if (decoded.indexOf('\0') < 0) {
                return decoded;
            }
        } catch (IllegalArgumentException quotesTheText) {
            // Reported below, without its cause.
        }
        throw unencoded();
    }

    static WrongSetting unencoded() {
        return wrong(
                "has a character out of place",
                "In a user name or password, write % as %25, / as %2F and @ as %40; or give the password in"
                        + " COUNTERSIGN_DB_PASSWORD.");
    }

    static WrongSetting wrong(String fault, String fix) {
        return new WrongSetting("COUNTERSIGN_DB_URL", fault, fix);
    }

    @Override
    public String toString() {
        return "DatabaseUrl";
    }
}
