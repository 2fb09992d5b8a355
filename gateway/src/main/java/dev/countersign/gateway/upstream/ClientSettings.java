package dev.countersign.gateway.upstream;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.settings.SettingsException;
import io.netty.handler.codec.http.HttpObjectDecoder;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.config.HttpClientProperties;
import org.springframework.cloud.gateway.config.HttpClientProperties.Pool;
import org.springframework.util.unit.DataSize;

/** What Spring Cloud Gateway's {@code httpclient} keys ask of the pools and of HTTP. */
record ClientSettings(HttpClientProperties keys) {
    static final String PREFIX = GatewayProperties.PREFIX + ".httpclient";

    private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(30);

    ClientSettings {
        Duration timeout = requireNonNullElse(keys.getResponseTimeout(), DEFAULT_TIMEOUT);
        if (timeout.toMillis() < 100 || timeout.toDays() > 3650) {
            throw new SettingsException(PREFIX + ".response-timeout", "it must be from 100ms to 10 years");
        }
    }

    Duration responseTimeout() {
        return requireNonNullElse(keys.getResponseTimeout(), DEFAULT_TIMEOUT);
    }

    int maxHeaderBytes() {
        return (int) requireNonNull(keys.getMaxHeaderSize()).toBytes();
    }

    int maxLineBytes() {
        DataSize size = keys.getMaxInitialLineLength();
        return size == null ? HttpObjectDecoder.DEFAULT_MAX_INITIAL_LINE_LENGTH : (int) size.toBytes();
    }

    boolean compression() {
        return keys.isCompression();
    }

    Pool pool() {
        return keys.getPool();
    }

    int maxConnections() {
        return pool().getType() == Pool.PoolType.FIXED ? pool().getMaxConnections() : Integer.MAX_VALUE;
    }

    boolean reusesConnections() {
        return pool().getType() != Pool.PoolType.DISABLED;
    }

    boolean isTooOld(PooledConnection connection, long now) {
        return isPast(pool().getMaxLifeTime(), now - connection.openedAt)
                || (connection.calls == 0 && isPast(pool().getMaxIdleTime(), now - connection.freedAt));
    }

    private static boolean isPast(@Nullable Duration limit, long nanos) {
        return limit != null && !limit.isNegative() && nanos / 1_000_000 >= limit.toMillis();
    }
}
