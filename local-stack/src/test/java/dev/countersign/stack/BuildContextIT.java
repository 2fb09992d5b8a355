package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What Docker's own client sends under our .dockerignore, with a server on loopback in place of the engine. */
@Tag("heavy")
class BuildContextIT {
    private static final List<String> NEEDED = List.of(
            "pom.xml",
            ".mvn/jvm.config",
            "config/account-deletion.yml",
            "config/account-login.yml",
            "config/gateway.yml",
            "deploy/docker/healthcheck",
            "any-module/pom.xml",
            "any-module/src/main/resources/application.yml");
    private static final List<String> KEPT_OUT = List.of(
            ".env",
            ".git/config",
            ".data/secrets/gateway/COUNTERSIGN_SECRET",
            "my data/secrets/gateway/COUNTERSIGN_SECRET",
            "any-module/src/test/Test.java",
            "any-module/target/old.jar");

    private final List<String> sent = new CopyOnWriteArrayList<>();

    @Test
    void holdsTheSourcesOfAnyModuleAndNoData(@TempDir Path project, @TempDir Path settings) throws IOException {
        assumeTrue(Shell.isInstalled("docker"), "Docker's client is not installed");
        for (String name : Stream.concat(NEEDED.stream(), KEPT_OUT.stream()).toList()) {
            Files.createDirectories(project.resolve(name).getParent());
            Files.createFile(project.resolve(name));
        }
        for (String name : List.of("Dockerfile", ".dockerignore")) {
            Files.copy(Project.file(name), project.resolve(name));
        }
        HttpServer engine = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        engine.createContext("/", exchange -> {
            if (exchange.getRequestURI().getPath().endsWith("/build")) {
                list(exchange.getRequestBody());
            }
            exchange.getResponseHeaders().set("Api-Version", "1.44");
            exchange.sendResponseHeaders(200, -1);
            exchange.close();
        });
        engine.start();
        try {
            String host = "tcp://127.0.0.1:" + engine.getAddress().getPort();
            Shell.start(
                            project,
                            Map.of("DOCKER_BUILDKIT", "0"),
                            "docker",
                            "--config",
                            settings,
                            "-H",
                            host,
                            "build",
                            ".")
                    .expectExit(0);
        } finally {
            engine.stop(0);
        }

        assertThat(sent).containsAll(NEEDED).doesNotContainAnyElementsOf(KEPT_OUT);
    }

    private void list(InputStream context) throws IOException {
        try (TarArchiveInputStream tar = new TarArchiveInputStream(context)) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                sent.add(entry.getName());
            }
        }
    }
}
