package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.apikeys.KeysCommand;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** The {@code keys} command, and a gateway on the blocks of docs/guides/api-keys.md. */
class ApiKeysGuideTest {
    private final Path file = Scratch.file("unrelated", "").resolveSibling("api-keys.yml");

    private record Run(int status, String out, String err) {}

    private Run keys(String arguments) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream err = new ByteArrayOutputStream();
        String[] args = Stream.concat(Stream.of(arguments.split(" ")), Stream.of("--file", file.toString()))
                .toArray(String[]::new);
        int status = KeysCommand.run(args, new PrintStream(out, true, UTF_8), new PrintStream(err, true, UTF_8));
        return new Run(status, out.toString(UTF_8), err.toString(UTF_8));
    }

    @Test
    void aKeyIsCreatedUsedExplainedLoggedByItsIdAndRevoked() throws IOException {
        Run created = keys("create --subject @dev --role ADMIN --role gold --scope read --expires 90d");
        assertThat(created.out()).matches("csk_\\w+\\R");
        String key = created.out().strip();
        String id = key.split("_", -1)[1];
        String secret = key.split("_", -1)[2];
        List<String> blocks = Manual.yamlBlocks("guides/api-keys.md");
        try (Server service = new Server();
                Gateway gateway = new Gateway(
                        (blocks.get(0) + "---\n" + blocks.get(2))
                                .replace("api-keys.yml", file.toString())
                                .replace("http://127.0.0.1:9000", service.toString()),
                        Map.of("COUNTERSIGN_SECRET", Gateway.SECRET, "countersign.access-log", true))) {
            assertThat(gateway.get("/v1/orders")
                            .bearer(key)
                            .send()
                            .assertStatus(200)
                            .header("X-RateLimit-Remaining"))
                    .isEqualTo("999");
            assertThat(gateway.get("/v2")
                            .header("X-Api-Key", key)
                            .send()
                            .assertStatus(200)
                            .header("X-RateLimit-Limit"))
                    .isEqualTo("1000");
            assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("sub", "keys|@dev");
            JsonNode explained = gateway.explain(key, "");
            assertThat(explained.get("accepted").asBoolean()).isTrue();
            eventually(() -> assertThat(gateway.log()).contains("subject=\"keys|@dev\" keyId=" + id + " "));
            String listed = keys("list").out();
            assertThat(listed).containsPattern(id + " +@dev +ADMIN,gold +read +20\\S+Z\\R");

            String good = Files.readString(file);
            Files.writeString(file, good + "oops\n");
            eventually(() -> assertThat(gateway.health("apiKeys").toString()).contains("DEGRADED", "line "));
            assertThat(keys("list").status()).isEqualTo(1);
            Files.writeString(file, good + blocks.get(1));
            assertThat(keys("revoke " + id).status()).isZero();

            eventually(() -> gateway.get("/v1/orders").bearer(key).send().assertRefused(401, "api_key_invalid"));
            eventually(() -> assertThat(gateway.health("apiKeys").toString()).doesNotContain("DEGRADED"));
            assertThat(keys("revoke " + key))
                    .extracting(Run::status, run -> run.err().contains(secret))
                    .containsExactly(1, false);
            assertThat(gateway.log() + service.seen + explained + listed + created.err())
                    .doesNotContain(secret);
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "create",
                "create --subject=",
                "create --subject a --expires 90",
                "create --subject a --expires 0d",
                "create --subject a --expires 2020-01-01",
                "create --subject csk_a_b",
                "list csk_a_b",
                "revoke",
                "csk_a_b"
            })
    void aWrongCallChangesNothingAndRepeatsNoKey(String arguments) {
        Run run = keys(arguments);

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.out()).isEmpty();
        assertThat(run.err()).contains("Usage").doesNotContain("csk_");
        assertThat(file).doesNotExist();
    }
}
