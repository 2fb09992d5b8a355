package dev.countersign.service.database;

import dev.countersign.service.settings.WrongSetting;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The server's settings for each connection. Only libpq's {@code options} are sent with the login, as libpq sends them.
 * All others are set after it, because a pooler refuses a login with a parameter that it does not know.
 *
 * @param options libpq's, as in {@code -c work_mem=8MB}
 * @param searchPath for requests and migrations alike
 * @param forRequests not for migrations, which a statement timeout would cut short
 */
record SessionSettings(@Nullable String options, @Nullable String searchPath, Map<String, String> forRequests) {
    /** Some hosts route a connection by one of these words. Anything else is R2DBC's {@code a=1;b=2}. */
    private static final Pattern LIBPQ_OPTIONS = Pattern.compile("(?s)\\s*(-|endpoint=|project=|reference=).*");

    static SessionSettings from(Parameters parameters, @Nullable String poolOptions) {
        Map<String, String> settings = new LinkedHashMap<>();
        readPairs("spring.r2dbc.properties.options", poolOptions, settings);
        String options = parameters.get("options");
        if (options != null && LIBPQ_OPTIONS.matcher(options).matches()) {
            // JDBC URLs spell the space as a plus sign.
            options = options.replaceAll("(^|[+ ])-c\\+", " -c ").strip();
            String named = " " + options.replaceAll("(^|\\s)(--|-c)", " ").replace('-', '_');
            // A service's locking relies on its isolation level, so that one setting is not the URL's to change.
            settings.keySet()
                    .removeIf(name -> named.contains(" " + name + "=") && !name.endsWith("transaction_isolation"));
        } else {
            readPairs("COUNTERSIGN_DB_URL", options, settings);
            options = null;
        }
        Map.of("statementTimeout", "statement_timeout", "lockWaitTimeout", "lock_timeout")
                .forEach((parameter, setting) -> {
                    Duration limit = DatabaseSettings.duration(parameters, parameter, ChronoUnit.MILLIS);
                    if (limit != null) {
                        settings.put(setting, String.valueOf(limit.toMillis()));
                    }
                });
        String searchPath = parameters.get(parameters.get("currentSchema") != null ? "currentSchema" : "schema");
        if (searchPath != null) {
            settings.put("search_path", searchPath);
        }
        return new SessionSettings(options, searchPath, settings);
    }

    private static void readPairs(String key, @Nullable String pairs, Map<String, String> settings) {
        if (pairs == null) {
            return;
        }
        for (String pair : pairs.split(";", -1)) {
            String[] parts = pair.split("=", 2);
            if (parts.length == 2) {
                settings.put(parts[0].strip(), parts[1]);
            } else if (!pair.isBlank()) {
                throw new WrongSetting(key, "has options that cannot be read", "Write them as name=value;name=value.");
            }
        }
    }
}
