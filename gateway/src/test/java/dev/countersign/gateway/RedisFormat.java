package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.MovableClock;
import dev.countersign.testing.Redis;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tools.jackson.databind.json.JsonMapper;

/**
 * What one release stored in Redis, with the configuration and the credentials that go with it.
 *
 * @param recordedAt in Unix milliseconds
 * @param issuer the URL that the issuer had
 * @param strings by key
 * @param streams by key, each entry as its id and then its fields and values
 * @param requests each with the response that the release gave once all this was stored
 */
record RedisFormat(
        long recordedAt,
        String issuer,
        Map<String, String> strings,
        Map<String, List<List<String>>> streams,
        List<Exchange> requests) {
    static final Path ALL = Path.of(System.getProperty("test.project-root"), "gateway/src/test/formats");

    /** @param outcome the subject that the service was told, or the code of the refusal */
    record Exchange(String about, String target, List<String> headers, String outcome) {
        static Exchange at(Gateway gateway, Server service, String about, String target, List<String> headers) {
            Response response =
                    gateway.get(target).headers(headers.toArray(String[]::new)).send();
            return new Exchange(
                    about,
                    target,
                    headers,
                    response.status() == 200
                            ? gateway.tokenOf(service.last())
                                    .claims()
                                    .get("sub")
                                    .toString()
                            : response.json().get("code").asString());
        }
    }

    static RedisFormat in(Path folder) {
        return JsonMapper.shared().readValue(folder.resolve("redis.json"), RedisFormat.class);
    }

    /** A gateway on the folder's configuration, whose clock stands at that time. */
    static Gateway gateway(Path folder, long millis, String issuer, Redis redis, Server service) {
        MovableClock clock = new MovableClock();
        clock.stopAt(Instant.ofEpochMilli(millis));
        return new Gateway(
                folder.resolve("gateway.yml"),
                Map.of("folder", folder, "acme", issuer, "redis", redis, "service", service),
                clock);
    }

    void restoreTo(Redis redis) {
        strings.forEach((key, value) -> assertThat(redis.cli("set", key, value)).isEqualTo("OK"));
        streams.forEach((key, entries) -> entries.forEach(entry -> assertThat(redis.cli(
                        Stream.concat(Stream.of("xadd", key), entry.stream()).toArray(String[]::new)))
                .isEqualTo(entry.get(0))));
    }
}
