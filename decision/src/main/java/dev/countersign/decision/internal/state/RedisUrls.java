package dev.countersign.decision.internal.state;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.settings.SettingsException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.StaticCredentialsProvider;
import java.net.URI;
import java.time.Duration;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/** Reads {@code countersign.redis.uri}. */
final class RedisUrls {
    private RedisUrls() {}

    static RedisURI read(URI written, Duration timeout) {
        RedisURI url;
        try {
            url = RedisURI.create(written);
        } catch (IllegalArgumentException | IllegalStateException wrong) {
            // Not its message, which may quote a part of the password.
            throw new SettingsException(
                    "countersign.redis.uri",
                    written.getScheme().endsWith("sentinel")
                            ? "it must be like redis-sentinel://:password@host1:26379,host2:26379#name-of-the-primary"
                            : "it must be like redis://:password@host:6379/0, with a number as its path");
        }
        url.setTimeout(timeout);
        // Lettuce gives the URL's own password to the primary alone.
        String user = parameter(written, "sentinelUsername");
        String password = parameter(written, "sentinelPassword");
        for (RedisURI sentinel : url.getSentinels()) {
            sentinel.setTimeout(timeout);
            if (password != null) {
                sentinel.setCredentialsProvider(new StaticCredentialsProvider(user, password.toCharArray()));
            }
        }
        return url;
    }

    private static @Nullable String parameter(URI url, String name) {
        return Stream.of(requireNonNullElse(url.getRawQuery(), "").split("&", -1))
                .filter(pair -> pair.startsWith(name + "="))
                .map(pair -> StringUtils.uriDecode(pair.substring(name.length() + 1), UTF_8))
                .findFirst()
                .orElse(null);
    }
}
