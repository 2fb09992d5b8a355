package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A real Keycloak in development mode, on loopback, with its data in memory. */
final class Keycloak implements AutoCloseable {
    final URI uri = LoneGateway.loopback(Ports.freeBlock(1));

    private final String adminPassword = UUID.randomUUID().toString();
    private final Peer process;

    Keycloak(Path folder) throws IOException {
        process = start(folder);
    }

    private Peer start(Path folder) throws IOException {
        List<String> failures = new ArrayList<>();
        for (Path jdk : jdks()) {
            ProcessBuilder command = new ProcessBuilder(
                    Path.of(System.getProperty("test.keycloak"), "bin", "kc.sh").toString(),
                    "start-dev",
                    "--http-host=127.0.0.1",
                    "--http-port=" + uri.getPort(),
                    "--cache=local",
                    "--db=dev-mem");
            command.environment()
                    .putAll(Map.of(
                            "JAVA_HOME",
                            jdk.toString(),
                            "JAVA_OPTS_APPEND",
                            "-XX:TieredStopAtLevel=1",
                            "KC_BOOTSTRAP_ADMIN_USERNAME",
                            "admin",
                            "KC_BOOTSTRAP_ADMIN_PASSWORD",
                            adminPassword));
            try {
                return Peer.start("keycloak", folder, command, Peer.answers(uri.resolve("/realms/master")));
            } catch (StackFailure failure) {
                failures.add("On " + jdk + ": " + failure.getMessage());
            }
        }
        throw new AssertionError(
                "Keycloak starts on no JDK here. Name one in KEYCLOAK_JAVA_HOME.\n" + String.join("\n", failures));
    }

    /** Keycloak may need a newer JDK than we do: the one named, or else this one and then those installed beside it. */
    private static Set<Path> jdks() throws IOException {
        String named = System.getenv("KEYCLOAK_JAVA_HOME");
        if (named != null) {
            return Set.of(Path.of(named));
        }
        Path current = Path.of(System.getProperty("java.home")).toRealPath();
        Set<Path> jdks = new LinkedHashSet<>(List.of(current));
        try (Stream<Path> beside = Files.list(current.getParent())) {
            for (Path jdk : beside.sorted(Comparator.reverseOrder()).toList()) {
                if (Files.isExecutable(jdk.resolve("bin/java"))) {
                    jdks.add(jdk.toRealPath());
                }
            }
        }
        return jdks;
    }

    Api admin() {
        return Api.at(uri).bearing(login("master", "admin-cli", "admin", adminPassword));
    }

    String login(String realm, String client, String user, String password) {
        return token(
                realm, Map.of("grant_type", "password", "client_id", client, "username", user, "password", password));
    }

    String clientToken(String realm, String client, String secret) {
        return token(realm, Map.of("grant_type", "client_credentials", "client_id", client, "client_secret", secret));
    }

    private String token(String realm, Map<String, String> fields) {
        String form = fields.entrySet().stream()
                .map(field -> field.getKey() + "=" + URLEncoder.encode(field.getValue(), UTF_8))
                .collect(Collectors.joining("&"));
        return Api.at(uri)
                .with("Content-Type", "application/x-www-form-urlencoded")
                .send("POST", "/realms/" + realm + "/protocol/openid-connect/token", BodyPublishers.ofString(form))
                .expect(200)
                .text("access_token");
    }

    @Override
    public void close() {
        process.close();
    }
}
