package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Redis;
import dev.countersign.testing.Server;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** This build on what each release left in Redis. When this fails, mend the build and never the fixtures. */
@Tag("heavy")
class RedisFormatsTest {
    static List<Path> formats() throws IOException {
        try (Stream<Path> folders = Files.list(RedisFormat.ALL)) {
            return folders.sorted().toList();
        }
    }

    @ParameterizedTest
    @MethodSource("formats")
    void eachRequestGetsTheResponseThatTheReleaseGave(Path folder) {
        RedisFormat format = RedisFormat.in(folder);
        try (Redis redis = new Redis();
                Server service = new Server()) {
            format.restoreTo(redis);
            try (Gateway gateway = RedisFormat.gateway(folder, format.recordedAt(), format.issuer(), redis, service)) {
                eventually(() ->
                        assertThat(gateway.health("rateLimits").toString()).contains("UP"));

                assertThat(format.requests())
                        .isNotEmpty()
                        .allSatisfy(then -> assertThat(RedisFormat.Exchange.at(
                                                gateway, service, then.about(), then.target(), then.headers())
                                        .outcome())
                                .as(then.about())
                                .isEqualTo(then.outcome()));
            }
        }
    }
}
