package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.jar.JarFile;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The examples, built as their README says, behind the packaged gateway with their own routes. The Spring example also
 * runs on Spring Boot 3.5, with no change but that version, behind routes that start with /old.
 */
@Tag("heavy")
class ExamplesIT {
    private static final Deque<AutoCloseable> started = new ArrayDeque<>();
    private static final int PORT = Ports.freeBlock(7);
    private static final URI GATEWAY = LoneGateway.loopback(PORT);
    private static final String JAR = "target/spring-resource-server.jar";
    private static final String OLD_BOOT = "3.5.6";
    private static final Map<String, URI> DIRECT = Map.of(
            "node", LoneGateway.loopback(PORT + 2),
            "spring", LoneGateway.loopback(PORT + 3),
            "old/spring", LoneGateway.loopback(PORT + 6));

    @TempDir
    static Path folder;

    private static Acme acme;

    @BeforeAll
    static void start() throws IOException {
        for (String file : List.of("package.json", ".npmrc", "server.js")) {
            Files.copy(Project.file("examples/node-service/" + file), folder.resolve(file));
        }
        Shell.script(folder, Map.of(), "npm install --no-audit --no-fund");
        Shell.script(Project.file("."), Map.of(), "./mvnw -B -q -f examples/spring-resource-server/pom.xml package");
        buildOnOldBoot();

        acme = new Acme(folder);
        Mirror mirror = new Mirror();
        started.push(mirror);
        String yaml = Acme.TRUSTED
                + """
                  routes:
                    as-node: {path: /mirror/node, uri: "%1$s", audience: node-service}
                    as-spring: {path: /mirror/spring, uri: "%1$s", audience: spring-service}
                    old: {path: /old/spring/**, uri: "%3$s", audience: spring-service, filters: [StripPrefix=1]}
                spring.config.import: file:%2$s
                """.formatted(mirror.uri(), Project.file("examples/routes.yml"), DIRECT.get("old/spring"));
        started.push(LoneGateway.start(
                folder,
                PORT,
                yaml,
                Map.of("NODE_SERVICE_URI", "" + DIRECT.get("node"), "SPRING_SERVICE_URI", "" + DIRECT.get("spring"))));
        for (String example : DIRECT.keySet()) {
            started.push(run(example, DIRECT.get(example), GATEWAY));
        }
    }

    private static void buildOnOldBoot() throws IOException {
        Path example = Project.file("examples/spring-resource-server");
        String pom = Files.readString(example.resolve("pom.xml")).replaceFirst("(?<=<version>)4\\.[^<]+", OLD_BOOT);
        Files.writeString(folder.resolve("pom.xml"), pom);
        Shell.script(folder, Map.of("SOURCE", "" + Project.file(""), "MAVEN_OPTS", TeamRepository.QUICK_MAVEN), """
                cp -R "$SOURCE/examples/spring-resource-server/src" .
                "$SOURCE/mvnw" -B -q package
                """);
        try (JarFile jar = new JarFile(folder.resolve(JAR).toFile())) {
            assertThat(jar.getManifest().getMainAttributes().getValue("Spring-Boot-Version"))
                    .isEqualTo(OLD_BOOT);
        }
    }

    private static Peer run(String example, URI at, URI gateway) {
        ProcessBuilder command = switch (example) {
            case "node" ->
                new ProcessBuilder("node", folder.resolve("server.js").toString());
            case "spring" -> LoneGateway.java(Project.file("examples/spring-resource-server/" + JAR));
            default -> LoneGateway.java(folder.resolve(JAR));
        };
        command.environment().putAll(Map.of("PORT", "" + at.getPort(), "GATEWAY_URI", gateway.toString()));
        return Peer.start(name(example) + at.getPort(), folder, command, () -> listens(at));
    }

    /** The name that an example has in its own paths and in its audience. */
    private static String name(String example) {
        return example.replace("old/", "");
    }

    static boolean listens(URI at) {
        try {
            return Api.at(at).get("/").status() > 0;
        } catch (UncheckedIOException notYet) {
            return false;
        }
    }

    @AfterAll
    static void stop() throws Exception {
        while (!started.isEmpty()) {
            started.pop().close();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"node", "spring", "old/spring"})
    void knowsItsCaller(String example) {
        Answer me = ada("USER").get("/" + example + "/me").expect(200);
        assertThat(me.json()).isEqualTo(Api.JSON.readTree("""
                {"subject": "acme|ada", "idp": "acme", "roles": ["USER"]}"""));
    }

    @ParameterizedTest
    @CsvSource({"node, spring", "spring, node", "old/spring, node"})
    void takesOnlyInternalTokensForItself(String example, String other) {
        Api direct = Api.at(DIRECT.get(example));
        String path = "/" + name(example) + "/me";
        direct.bearing(internalToken(example)).get(path).expect(200);

        direct.get(path).expect(401);
        direct.with("X-User-Id", "acme|ada").get(path).expect(401);
        direct.bearing("X").get(path).expect(401);
        direct.bearing(acme.token("USER").compact()).get(path).expect(401);
        direct.bearing(internalToken(other)).get(path).expect(401);
    }

    @ParameterizedTest
    @CsvSource({"node, 503", "spring, 500", "old/spring, 500"})
    void doesNotBlameTheClientWhenTheKeysAreOutOfReach(String example, int status) {
        URI at = LoneGateway.loopback(PORT + 4);
        try (Peer stranded = run(example, at, LoneGateway.loopback(PORT + 5))) {
            Api.at(at)
                    .bearing(internalToken(example))
                    .get("/" + name(example) + "/me")
                    .expect(status);
            assertThat(stranded.isRunning()).isTrue();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"spring", "old/spring"})
    void rolesWorkInSpring(String example) {
        ada("USER").get("/" + example + "/admin").expect(403);
        ada("ADMIN").get("/" + example + "/admin").expect(200);
    }

    @Test
    void theGatewayRefusesAnInternalToken() {
        Api.at(GATEWAY).bearing(internalToken("node")).get("/node/me").expectProblem(401, "issuer_unknown");
    }

    private static Api ada(String role) {
        return Api.at(GATEWAY).bearing(acme.token(role).compact());
    }

    private static String internalToken(String example) {
        return ada("USER").get("/mirror/" + name(example)).expect(200).body();
    }
}
