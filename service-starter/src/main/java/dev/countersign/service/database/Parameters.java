package dev.countersign.service.database;

import static dev.countersign.service.database.DatabaseUrl.wrong;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Connection parameters under libpq's names. Case, dashes and underscores do not count, which makes the drivers'
 * spellings ({@code sslRootCert}, {@code ApplicationName}) the same parameters.
 */
final class Parameters {
    private static final Set<String> READ = names("""
            host port dbname user password options application_name fallback_application_name connect_timeout
            target_session_attrs load_balance_hosts channel_binding ssl requiressl sslmode sslrootcert sslcert sslkey
            sslpassword sslnegotiation ssl_min_protocol_version ssl_max_protocol_version sslcertmode gssencmode
            schema currentSchema targetServerType statementTimeout lockWaitTimeout""");

    /** They tune what is done here in another way. */
    private static final Set<String> WITHOUT_EFFECT = names("""
            keepalives keepalives_idle keepalives_interval keepalives_count tcp_user_timeout client_encoding
            sslcompression sslsni krbsrvname gsslib gssdelegation min_protocol_version max_protocol_version""");

    /** Passing over one of these would connect elsewhere, or with less protection than was asked for. */
    private static final Set<String> UNSUPPORTED =
            names("hostaddr service passfile replication require_auth requirepeer sslcrl sslcrldir");

    private static final Set<String> TLS_OF_ONE_DRIVER =
            names("sslfactory sslfactoryarg sslhostnameverifier sslpasswordcallback sslResponseTimeout");

    private final Map<String, String> values = new HashMap<>();
    private final Map<String, String> others = new LinkedHashMap<>();

    /** A later value replaces an earlier one. */
    void add(Map<String, String> given) {
        given.forEach((name, value) -> {
            String key = key(name);
            if (READ.contains(key)) {
                values.put(key, value);
            } else if (UNSUPPORTED.contains(key)) {
                throw wrong("has the parameter " + name + ", which is not supported", "Remove it.");
            } else if (!WITHOUT_EFFECT.contains(key)) {
                if (key.matches("(ssl|tls)[a-z]{0,16}") && !TLS_OF_ONE_DRIVER.contains(key)) {
                    throw wrong(
                            "has the unknown TLS parameter " + name,
                            "Use sslmode, sslrootcert, sslcert, sslkey and sslpassword.");
                }
                others.put(name, value);
            }
        });
    }

    /** An empty value counts as none. */
    @Nullable
    String get(String name) {
        String value = values.get(key(name));
        return value == null || value.isEmpty() ? null : value;
    }

    String get(String name, String otherwise) {
        String value = get(name);
        return value == null ? otherwise : value;
    }

    /** The value as it is spelt among the choices, or the first choice if there is none. */
    String oneOf(String name, String... choices) {
        String value = key(get(name, choices[0]));
        return Stream.of(choices)
                .filter(choice -> key(choice).equals(value))
                .findFirst()
                .orElseThrow(() -> wrong(
                        "has a value for " + name + " that is not supported",
                        "Use one of: " + String.join(", ", choices) + "."));
    }

    /** What is not libpq's, as it was spelt: the drivers' own options, and whatever a host adds for other tools. */
    Map<String, String> others() {
        return others;
    }

    /** Those of the others that no driver can know: the drivers' options have a capital letter. */
    List<String> unknown() {
        return others.keySet().stream()
                .filter(name -> name.equals(name.toLowerCase(Locale.ROOT)))
                .filter(name -> !name.equals("socket") && !TLS_OF_ONE_DRIVER.contains(name))
                .toList();
    }

    private static Set<String> names(String words) {
        return Stream.of(words.split("\\s+")).map(Parameters::key).collect(Collectors.toSet());
    }

    private static String key(String name) {
        return name.replaceAll("[-_]", "").toLowerCase(Locale.ROOT);
    }
}
