package dev.countersign.auth.settings;

import static java.util.Objects.requireNonNull;

import dev.countersign.service.settings.WrongSetting;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/** Everything under {@code countersign.accounts}; docs/services/accounts.md describes each key. */
@ConfigurationProperties(prefix = Settings.PREFIX, ignoreUnknownFields = false)
public record Settings(
        @DefaultValue List<String> secret,
        @Nullable String keyFile,
        @DefaultValue("24h") Duration keyPeriod,
        @DefaultValue("accounts") String issuerName,
        @DefaultValue("true") boolean selfRegistration,
        @DefaultValue("false") boolean refuseCommonPasswords,
        @DefaultValue List<String> roles,
        @DefaultValue AccessToken accessToken,
        @DefaultValue Sessions sessions,
        @DefaultValue Throttle throttle,
        @DefaultValue Hashing hashing,
        @DefaultValue Reset reset,
        @DefaultValue Mail mail,
        @DefaultValue Admin admin,
        @DefaultValue List<Erasure> erasure,
        @DefaultValue("1m") Duration cleanupInterval,
        @Nullable String publicUrl,
        @DefaultValue Map<String, ClientSettings> clients,
        @DefaultValue List<String> resources) {
    public static final String PREFIX = "countersign.accounts";

    public Settings {
        requireSeconds("key-period", keyPeriod);
        requireSeconds("cleanup-interval", cleanupInterval);
        require(
                roles.stream().allMatch(role -> role.matches("\\w[\\w.:-]{0,63}")),
                "roles",
                "a role has up to 64 letters, digits and . : _ -, as in EDITOR");
        require(
                publicUrl != null || (clients.isEmpty() && resources.isEmpty()),
                "public-url",
                "clients and resources need it; add the URL at which browsers reach the gateway");
        publicUrl = publicUrl == null ? null : Urls.origin("public-url", publicUrl);
        resources.forEach(Urls::checkResource);
        clients.forEach((id, client) -> client.check(id, accessToken.audience()));
        require(
                erasure.stream().map(Erasure::audience).distinct().count() == erasure.size(),
                "erasure",
                "an audience is there twice; give its replicas as a list under one uri");
    }

    /** The URL of the OpenID Connect provider. Ask only where it is on, which {@code public-url} decides. */
    public String issuer() {
        return requireNonNull(publicUrl) + "/oauth";
    }

    @Override
    public String toString() {
        return "Settings";
    }

    public record AccessToken(
            @DefaultValue("https://accounts.countersign.internal")
            String issuer,

            @DefaultValue("countersign") String audience,
            @DefaultValue("15m") Duration lifetime) {
        public AccessToken {
            require(!issuer.isBlank(), "access-token.issuer", "must not be empty");
            require(!audience.isBlank(), "access-token.audience", "must not be empty");
            requireSeconds("access-token.lifetime", lifetime);
        }
    }

    public record Sessions(
            @DefaultValue("30m") Duration idleTimeout,
            @DefaultValue("7d") Duration rememberMeIdleTimeout,
            @DefaultValue("30d") Duration maxLifetime,
            @DefaultValue("10s") Duration refreshGrace,
            @DefaultValue("0") int maxPerAccount) {
        public Sessions {
            requireSeconds("sessions.idle-timeout", idleTimeout);
            requireSeconds("sessions.remember-me-idle-timeout", rememberMeIdleTimeout);
            requireSeconds("sessions.max-lifetime", maxLifetime);
            require(!refreshGrace.isNegative(), "sessions.refresh-grace", "must be 0s or more");
            require(maxPerAccount >= 0, "sessions.max-per-account", "must be 1 or more, or 0 for no cap");
        }
    }

    public record Throttle(
            @DefaultValue("5") int failures,
            @DefaultValue("10s") Duration firstDelay,
            @DefaultValue("15m") Duration maxDelay,
            @DefaultValue("24h") Duration forgetAfter) {
        public Throttle {
            require(failures >= 1, "throttle.failures", "must be 1 or more");
            requireSeconds("throttle.first-delay", firstDelay);
            require(maxDelay.compareTo(firstDelay) >= 0, "throttle.max-delay", "must be at least first-delay");
            require(forgetAfter.compareTo(maxDelay) >= 0, "throttle.forget-after", "must be at least max-delay");
        }
    }

    public record Hashing(
            @Nullable Integer threads, @DefaultValue("64") int queue) {
        public Hashing {
            require(threads == null || threads >= 1, "hashing.threads", "must be 1 or more");
            require(queue >= 0, "hashing.queue", "must be 0 or more");
        }
    }

    public record Reset(
            @DefaultValue("30m") Duration lifetime,
            @Nullable String url) {
        public static final String TOKEN_PLACEHOLDER = "{token}";

        public Reset {
            requireSeconds("reset.lifetime", lifetime);
            require(
                    url == null || url.contains(TOKEN_PLACEHOLDER),
                    "reset.url",
                    "must contain {token}, as in https://app.example/reset#{token}");
        }
    }

    public record Mail(
            @DefaultValue("countersign@localhost") String from,
            @DefaultValue("") String directory) {}

    public record Admin(
            @DefaultValue("") String email,
            @DefaultValue("") String password) {
        public Admin {
            require(
                    email.isEmpty() == password.isEmpty(),
                    "admin",
                    "set both COUNTERSIGN_ADMIN_EMAIL and COUNTERSIGN_ADMIN_PASSWORD, or neither");
        }

        @Override
        public String toString() {
            return "Admin[" + email + "]";
        }
    }

    /**
     * A service that erases a person's data when their account is deleted.
     *
     * @param uri its replicas
     */
    public record Erasure(
            @DefaultValue("") String audience, @DefaultValue List<URI> uri) {
        public Erasure {
            require(!audience.isBlank(), "erasure", "each entry needs an audience, such as book-service");
            require(
                    !uri.isEmpty()
                            && uri.stream().allMatch(one -> one.toString().matches("https?://[^/@?#]+/?")),
                    "erasure",
                    "the uri of " + audience + " must be like http://host:8083, with no path");
        }
    }

    /** The failure to throw for a key under this prefix. */
    public static WrongSetting wrong(String key, String problem) {
        return new WrongSetting(
                PREFIX + "." + key,
                "is not usable: " + problem,
                "Correct it; docs/services/accounts.md lists every setting.");
    }

    /** A bare number binds as milliseconds, which nobody means here. */
    private static void requireSeconds(String key, Duration value) {
        require(value.toSeconds() >= 1, key, "must be at least one second, with a unit, as in 30s, 15m or 7d");
    }

    static void require(boolean holds, String key, String problem) {
        if (!holds) {
            throw wrong(key, problem);
        }
    }
}
