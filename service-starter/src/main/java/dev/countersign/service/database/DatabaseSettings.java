package dev.countersign.service.database;

import static dev.countersign.service.database.DatabaseUrl.wrong;

import dev.countersign.service.settings.WrongSetting;
import io.r2dbc.postgresql.MultiHostConnectionStrategy.TargetServerType;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.env.Environment;

/**
 * How to reach the database: {@code spring.r2dbc.url} and the properties beside it, read once for both drivers.
 *
 * @param pooled whether the URL itself asks for a pool
 * @param connectTimeout for one host, from the first packet to the end of the login
 * @param driverOptions go to both drivers as they are; each takes those that it knows
 */
record DatabaseSettings(
        boolean pooled,
        List<InetSocketAddress> hosts,
        String database,
        String user,
        @Nullable String password,
        Tls tls,
        String channelBinding,
        TargetServerType target,
        boolean shuffleHosts,
        Duration connectTimeout,
        String applicationName,
        SessionSettings session,
        Map<String, String> driverOptions) {
    private static final Logger LOG = LoggerFactory.getLogger(DatabaseSettings.class);

    static DatabaseSettings from(Environment environment) {
        // Unlike the environment, the binder takes "${" in a password as it is.
        Binder binder = Binder.get(environment);
        DatabaseUrl url = DatabaseUrl.parse(text(binder, "spring.r2dbc.url"));
        Map<String, String> properties =
                new HashMap<>(binder.bind("spring.r2dbc.properties", Bindable.mapOf(String.class, String.class))
                        .orElse(Map.of()));
        String poolOptions = properties.remove("options");
        Parameters parameters = new Parameters();
        parameters.add(Map.of(
                "user", text(binder, "spring.r2dbc.username"),
                "password", text(binder, "spring.r2dbc.password"),
                "dbname", text(binder, "spring.r2dbc.name")));
        parameters.add(url.parameters());
        parameters.add(properties);

        List<InetSocketAddress> hosts = hosts(parameters);
        String user = parameters.get("user", "");
        if (user.isBlank()) {
            throw new WrongSetting(
                    "COUNTERSIGN_DB_USER",
                    "is not set, and the URL names no user",
                    "Set it, or spring.r2dbc.username, to a role that may create tables in the database.");
        }
        if (!parameters.unknown().isEmpty()) {
            // After password=, what looks like a parameter may be the rest of a password with an "&" in it.
            boolean nameable = !text(binder, "spring.r2dbc.url").contains("password=");
            LOG.warn(
                    "The database URL has parameters that mean nothing here and are ignored{}",
                    nameable ? ": " + parameters.unknown().toString().replaceAll("\\p{Cntrl}", "?") : "");
        }
        parameters.oneOf("gssencmode", "prefer", "disable", "allow");
        Tls tls = Tls.from(parameters);
        String channelBinding = parameters.oneOf("channel_binding", "prefer", "disable", "require");
        if (channelBinding.equals("require") && !tls.mode().startSsl()) {
            throw wrong("has channel_binding=require, which needs TLS", "Set sslmode=require or stronger.");
        }
        return new DatabaseSettings(
                url.pooled(),
                hosts,
                parameters.get("dbname", user),
                user,
                parameters.get("password"),
                tls,
                channelBinding,
                target(parameters),
                List.of("random", "true")
                        .contains(parameters.oneOf("load_balance_hosts", "disable", "random", "false", "true")),
                connectTimeout(parameters, hosts.size()),
                parameters.get("application_name", parameters.get("fallback_application_name", "r2dbc-postgresql")),
                SessionSettings.from(parameters, poolOptions),
                parameters.others());
    }

    static String text(Binder binder, String key) {
        return binder.bind(key, String.class).orElse("");
    }

    /** As in a URL: {@code one:5432,[::1]:5433}. */
    String hostList() {
        return hosts.stream()
                .map(host -> (host.getHostString().contains(":") ? "[%s]:%s" : "%s:%s")
                        .formatted(host.getHostString(), host.getPort()))
                .collect(Collectors.joining(","));
    }

    boolean needsWrites() {
        return target == TargetServerType.PRIMARY;
    }

    private static List<InetSocketAddress> hosts(Parameters parameters) {
        String[] names = parameters.get("host", "").split(",", -1);
        String[] ports = parameters.get("port", "").split(",", -1);
        if (ports.length != 1 && ports.length != names.length) {
            throw wrong("has not one port for each host", "Give one port for all, or one for each.");
        }
        List<InetSocketAddress> hosts = new ArrayList<>();
        for (int i = 0; i < names.length; i++) {
            if (!names[i].matches(names.length == 1 ? "[\\p{L}\\w.:%-]+" : "[\\p{L}\\w.-]+")) {
                throw wrong(
                        "has no host that can be used",
                        "Give a host name or an IP address. A Unix socket, or an IPv6 address among several hosts, is not"
                                + " supported.");
            }
            hosts.add(InetSocketAddress.createUnresolved(names[i], port(ports[ports.length == 1 ? 0 : i])));
        }
        return hosts;
    }

    private static int port(String text) {
        int port = text.isEmpty() ? 5432 : text.matches("\\d{1,5}") ? Integer.parseInt(text) : 0;
        if (port < 1 || port > 65_535) {
            throw wrong(
                    "has a port that is not a number from 1 to 65535",
                    "Correct it. After a password comes @ and the host, and / in a password is written %2F.");
        }
        return port;
    }

    private static TargetServerType target(Parameters parameters) {
        String libpqs = parameters.oneOf(
                "target_session_attrs", "any", "read-write", "primary", "read-only", "standby", "prefer-standby");
        String drivers = parameters.oneOf(
                "targetServerType", "any", "primary", "master", "secondary", "preferSecondary", "preferPrimary");
        return switch (drivers.equals("any") ? libpqs : drivers) {
            case "read-write", "primary", "master" -> TargetServerType.PRIMARY;
            case "read-only", "standby", "secondary" -> TargetServerType.SECONDARY;
            case "prefer-standby", "preferSecondary" -> TargetServerType.PREFER_SECONDARY;
            default -> TargetServerType.ANY;
        };
    }

    /** With several hosts the default leaves time to try the next before a request gives up. */
    private static Duration connectTimeout(Parameters parameters, int hosts) {
        Duration given = duration(parameters, "connect_timeout", ChronoUnit.SECONDS);
        return given != null && given.toMillis() > 0 ? given : Duration.ofSeconds(hosts == 1 ? 10 : 3);
    }

    static @Nullable Duration duration(Parameters parameters, String name, ChronoUnit unit) {
        String text = parameters.get(name);
        try {
            return text == null ? null : DurationStyle.detectAndParse(text, unit);
        } catch (IllegalArgumentException quotesTheText) {
            throw wrong("has a value for " + name + " that is not a time", "Give a whole number, or one like 10s.");
        }
    }

    @Override
    public String toString() {
        return hostList() + "/" + database;
    }
}
