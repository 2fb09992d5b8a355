package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Makes the fixtures of a new format version from this build. It runs only when named, as CONTRIBUTING.md shows. The
 * databases are on the system's PostgreSQL, because ours comes without pg_dump.
 */
class FormatRecorder {
    /** Nothing expires for a century. The gateway takes no longer period, but publishes each key for three of them. */
    private static final String VARIABLES = """
            {
              "gateway": {
                "ACCOUNTS_PUBLIC_URL": "http://localhost:8080",
                "COUNTERSIGN_INTERNAL_KEYPERIOD": "3650d"
              },
              "auth-service": {
                "COUNTERSIGN_ACCOUNTS_PUBLICURL": "http://localhost:8080",
                "COUNTERSIGN_ACCOUNTS_ROLES": "EDITOR",
                "COUNTERSIGN_ACCOUNTS_KEYPERIOD": "73000d",
                "COUNTERSIGN_ACCOUNTS_ACCESSTOKEN_LIFETIME": "36500d",
                "COUNTERSIGN_ACCOUNTS_SESSIONS_IDLETIMEOUT": "40000d",
                "COUNTERSIGN_ACCOUNTS_SESSIONS_REMEMBERMEIDLETIMEOUT": "40000d",
                "COUNTERSIGN_ACCOUNTS_SESSIONS_MAXLIFETIME": "40000d",
                "COUNTERSIGN_ACCOUNTS_RESET_LIFETIME": "36500d",
                "COUNTERSIGN_ACCOUNTS_THROTTLE_FIRSTDELAY": "36500d",
                "COUNTERSIGN_ACCOUNTS_THROTTLE_MAXDELAY": "36500d",
                "COUNTERSIGN_ACCOUNTS_THROTTLE_FORGETAFTER": "36500d"
              }
            }
            """;

    private final Format format = new Format(requireNonNull(System.getProperty("format"), "Add -Dformat=VERSION"));

    @Test
    void record(@TempDir Path data, @TempDir Path server) throws IOException, InterruptedException {
        writeConfiguration();
        int port = Ports.freeBlock(1);
        try (SystemPostgres postgres = new SystemPostgres(server.resolve("system"), port);
                Stack stack = format.plan(data).prepare()) {
            Map<String, String> tools = new HashMap<>(postgres.environment());
            tools.put("SECRETS", data.resolve("secrets").toString());
            Shell.script(Project.file(""), tools, "psql -v ON_ERROR_STOP=1 -f config/databases.sql");
            for (Program service : Format.SERVICES) {
                stack.instance(service, 0)
                        .environment()
                        .put("COUNTERSIGN_DB_URL", "postgresql://127.0.0.1:" + port + "/" + Postgres.database(service));
            }
            stack.start(child -> {});
            Files.copy(data.resolve("postgres/PG_VERSION"), format.file("PG_VERSION"));
            Files.write(format.gatewayKeyIds(), Format.publishedKeyIds(stack));

            FormatSample sample = new FormatSample(stack);
            for (Program service : Format.SERVICES) {
                // Lines with a backslash in front are for psql, and the test restores through JDBC.
                String dump = Shell.script(
                        data, tools, "pg_dump --inserts --no-owner --no-comments " + Postgres.database(service));
                Files.writeString(format.dump(service), dump.replaceAll("(?m)^\\\\(un)?restrict .*\n", ""));
            }
            stack.start(child -> {});
            Api.JSON.writerWithDefaultPrettyPrinter().writeValue(format.file("exchanges.json"), sample.use());
        }
    }

    private void writeConfiguration() throws IOException {
        assertThat(format.file("")).as("the fixtures of a release never change").doesNotExist();
        for (String secret : new String[] {
            "gateway/COUNTERSIGN_SECRET",
            "auth-service/COUNTERSIGN_ACCOUNTS_SECRET",
            "auth-service/COUNTERSIGN_SERVICE_SECRET",
            "auth-service/COUNTERSIGN_LOGIN_SECRET",
            "auth-service/COUNTERSIGN_ADMIN_PASSWORD"
        }) {
            Path file = format.file("secrets/" + secret);
            String words = "Made up for tests and public: " + secret;
            Files.createDirectories(file.getParent());
            Files.writeString(
                    file,
                    secret.endsWith("SECRET") ? Base64.getEncoder().encodeToString(words.getBytes(UTF_8)) : words);
        }
        Files.writeString(format.file("variables.json"), VARIABLES);
        for (String name : Format.CONFIG_FILES) {
            Files.copy(Project.file("config/" + name), format.file(name));
        }
    }
}
