package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;
import tools.jackson.databind.JsonNode;

/**
 * docker-compose.yml and the Dockerfile, as far as they can be tested with no Docker engine. Compose itself reads the
 * file. Then each program runs with its image's command and files and with exactly its variables and volumes, in Linux
 * namespaces that have no way out and where the services' names lead to an address that is not loopback.
 */
@Tag("heavy")
class ComposeIT {
    private static final List<String> PROGRAMS = List.of("auth-service", "book-service", "gateway");

    private final Deque<Shell> started = new ArrayDeque<>();
    private Path folder;
    private JsonNode services;
    private long network;

    @BeforeEach
    void letComposeReadTheFile(@TempDir Path temporary) {
        folder = temporary;
        Shell.script(Project.file(""), Map.of("TO", folder.toString()), """
                if docker compose version >/dev/null 2>&1; then compose='docker compose'; else compose=docker-compose; fi
                $compose config > "$TO/resolved.yml"
                """);
        Object resolved = new Yaml().load(Shell.read(folder.resolve("resolved.yml")));
        services = Api.JSON.valueToTree(resolved).path("services");
    }

    @AfterEach
    void stop() {
        started.forEach(Shell::close);
    }

    @Test
    void onlyTheGatewayIsPublishedAndNothingRunsAsRoot() {
        assertThat(services.propertyNames()).containsAll(PROGRAMS).contains("postgres", "secrets");
        for (String name : services.propertyNames()) {
            JsonNode service = services.path(name);
            assertThat(service.path("ports").size()).as("ports of %s", name).isEqualTo(name.equals("gateway") ? 1 : 0);
            assertThat(service.has("healthcheck"))
                    .as("health check of %s", name)
                    .isEqualTo(!name.equals("secrets"));
            assertThat(image(name).last("USER")).as("user of %s", name).isIn("999:999", "postgres");
        }
    }

    @Test
    void theReadmeWorksOnExactlyThisEnvironment() throws IOException {
        createNetwork();
        assertThat(run("secrets").expectExit(0)).contains("Created");
        assertThat(run("secrets").expectExit(0)).as("a second start").isEmpty();
        startPostgres();
        assertThat(healthCheck("gateway"))
                .as("the check of a program that is down")
                .isNotZero();

        for (String program : PROGRAMS) {
            Shell container = run(program);
            eventually(() ->
                    assertThat(healthCheck(program)).as(container.output()).isZero());
            assertThat(Shell.read(Path.of("/proc/" + container.process().pid() + "/maps"))
                            .contains("/gateway.jsa"))
                    .as("%s uses an archive of classes", program)
                    .isEqualTo(program.equals("gateway"));
        }

        assertThat(inNetwork(Map.of(), "sh", "-ec", Manual.commands("README.md", "curl"))
                        .expectExit(0))
                .containsPattern("\"items\":\\[\\{.*\"title\"");
        String password = Shell.read(folder.resolve("auth-service-secrets/COUNTERSIGN_ADMIN_PASSWORD"));
        aDeletedAccountsBooksAreErased();
        inNetwork(Map.of("PASSWORD", password.strip()), "sh", "-ec", """
                        curl --fail localhost:8080/auth/login -o /dev/null \\
                          -d email=admin@countersign.test --data-urlencode "password=$PASSWORD"
                        """).expectExit(0);
    }

    private void aDeletedAccountsBooksAreErased() {
        inNetwork(Map.of(), "sh", "-ec", """
                        post() { path=$1; shift; curl -sS --fail "localhost:8080$path" -H 'Content-Type: application/json' "$@"; }
                        person='{"email": "leaving@example.com", "password": "a passphrase for tests"}'
                        post /accounts -d "$person"
                        token=$(post /auth/login -d "$person" | sed 's/.*"access_token":"//; s/".*//')
                        post /accounts/me/deletion -H "Authorization: Bearer $token" -d '{"password": "a passphrase for tests"}'
                        """).expectExit(0);
        String password = Shell.read(folder.resolve("book-service-secrets/COUNTERSIGN_DB_PASSWORD"));
        eventually(() -> assertThat(inNetwork(
                                Map.of("PGPASSWORD", password.strip()),
                                "sh",
                                "-c",
                                "psql -h localhost -U books -Atc 'SELECT count(*) FROM erased_owners' books")
                        .expectExit(0))
                .isEqualTo("1\n"));
    }

    private void createNetwork() throws IOException {
        Files.writeString(
                folder.resolve("hosts"), "127.0.0.1 localhost\n10.0.0.2 postgres " + String.join(" ", PROGRAMS) + "\n");
        Shell holder =
                Shell.start(folder, Map.of(), "unshare", "--map-root-user", "--mount", "--net", "sh", "-ec", """
                ip link set lo up
                ip address add 10.0.0.2/32 dev lo
                mount --bind hosts /etc/hosts
                echo ready
                exec sleep 900
                """);
        started.push(holder);
        eventually(() -> assertThat(holder.output()).isEqualTo("ready\n"));
        network = holder.process().pid();
    }

    /** What the PostgreSQL image does on its first start, with our own build of the server. */
    private void startPostgres() throws IOException {
        String initdb = PostgresBinaries.path("initdb");
        container(
                "postgres",
                List.of(
                        "unshare",
                        "--user",
                        "sh",
                        "-ec",
                        """
                "$0" -D "$2" --username=postgres --pwfile="$POSTGRES_PASSWORD_FILE" --auth=scram-sha-256 --no-sync
                echo 'host all all all scram-sha-256' >> "$2/pg_hba.conf"
                exec "$1" -D "$2" --listen_addresses='*' --unix_socket_directories=
                """,
                        initdb,
                        PostgresBinaries.path("postgres"),
                        folder + "/cluster"));
        eventually(() -> assertThat(healthCheck("postgres")).isZero());
        container(
                        "postgres",
                        List.of(
                                "sh",
                                "-ec",
                                """
                PGPASSWORD=$(cat "$POSTGRES_PASSWORD_FILE") psql -h localhost -U postgres -v ON_ERROR_STOP=1 -f "$0"
                """,
                                Project.file("config/databases.sql").toString()))
                .expectExit(0);
    }

    private int healthCheck(String service) {
        List<String> test = services.at("/" + service + "/healthcheck/test")
                .valueStream()
                .map(JsonNode::asString)
                .toList();
        return container(service, test.subList(1, test.size())).exitCode();
    }

    private Shell run(String service) {
        // Of the RUN instructions, only those that need nothing but the JDK.
        List<String> steps = new ArrayList<>(image(service)
                .arguments("RUN")
                .filter(line -> line.startsWith("java "))
                .toList());
        steps.add("exec \"$@\"");
        List<String> command = new ArrayList<>(List.of("sh", "-ec", String.join("\n", steps), service));
        command.addAll(image(service).command());
        return container(service, command);
    }

    private Shell container(String service, List<String> command) {
        List<String> setUp = new ArrayList<>(List.of("mount -t tmpfs none /srv"));
        if (!service.equals("postgres")) {
            String workdir = image(service).last("WORKDIR");
            setUp.add("mkdir " + workdir + "; cd " + workdir);
            setUp.addAll(image(service).copies());
        }
        for (JsonNode volume : services.path(service).path("volumes")) {
            // Compose 1 prints source:target:mode; later ones print an object.
            String[] mount = volume.isString()
                    ? volume.asString().split(":", -1)
                    : new String[] {
                        volume.path("source").asString(), volume.path("target").asString()
                    };
            if (mount[1].startsWith("/srv/")) {
                setUp.add("mkdir -p \"$VOLUMES/%1$s\" %2$s; mount --bind \"$VOLUMES/%1$s\" %2$s"
                        .formatted(mount[0], mount[1]));
            }
        }
        List<String> words = new ArrayList<>(List.of(
                "unshare", "--mount", "sh", "-ec", String.join("\n", setUp) + "\nexec env -i \"$@\"", "container"));
        words.add("PATH=" + System.getProperty("java.home") + "/bin:/usr/bin:/bin");
        services.path(service).path("environment").properties().stream()
                .filter(variable -> !variable.getValue().isNull())
                .forEach(variable -> words.add(
                        variable.getKey() + "=" + variable.getValue().asString().replace("$$", "$")));
        words.addAll(command);
        return inNetwork(
                Map.of("PROJECT", Project.file("").toString(), "VOLUMES", folder.toString()),
                words.toArray(String[]::new));
    }

    private Shell inNetwork(Map<String, String> environment, String... command) {
        List<String> words = new ArrayList<>(
                List.of("nsenter", "--target=" + network, "--user", "--mount", "--net", "--preserve-credentials"));
        words.addAll(List.of(command));
        Shell shell = Shell.start(folder, environment, words);
        started.push(shell);
        return shell;
    }

    private Dockerfile image(String service) {
        return Dockerfile.target(services.at("/" + service + "/build/target").asString());
    }
}
