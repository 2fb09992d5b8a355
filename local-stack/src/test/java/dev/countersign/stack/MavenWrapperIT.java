package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A copy of mvnw, a stand-in for the installed Maven, and a server on loopback in place of the archive. */
@Tag("heavy")
class MavenWrapperIT {
    private final AtomicInteger downloads = new AtomicInteger();
    private Path project;
    private HttpServer server;

    @BeforeEach
    void setUp(@TempDir Path folder) throws IOException {
        project = Files.createDirectory(folder.resolve("a project"));
        Shell.script(project, Map.of("ROOT", Project.file("").toString()), """
                cp -R "$ROOT/mvnw" "$ROOT/.mvn" .
                mkdir -p installed apache-maven/bin
                printf '#!/bin/sh\\nexit 127' > installed/mvn
                printf '#!/bin/sh\\nprintf "downloaded[%%s]" "$@"' > apache-maven/bin/mvn
                chmod +x installed/mvn apache-maven/bin/mvn
                tar -czf served.tar.gz apache-maven
                """);
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/maven.tar.gz", exchange -> {
            downloads.incrementAndGet();
            exchange.sendResponseHeaders(200, 0);
            Files.copy(project.resolve("served.tar.gz"), exchange.getResponseBody());
            exchange.close();
        });
        server.start();
    }

    @AfterEach
    void stopServer() {
        server.stop(0);
    }

    @ParameterizedTest
    @ValueSource(strings = {"3.8.1", "3.9.16", "3.10.0", "4.0.0"})
    void usesAnInstalledMavenThatIsNewEnough(String version) throws IOException {
        install(version);

        assertThat(mvnw("/maven.tar.gz", "verify").expectExit(0)).contains("Apache Maven " + version + " verify");
        assertThat(downloads).hasValue(0);
    }

    @Test
    void downloadsOnceInPlaceOfAnOldMaven() throws Exception {
        install("3.6.3");
        byte[] sum = MessageDigest.getInstance("SHA-512").digest(Files.readAllBytes(project.resolve("served.tar.gz")));
        Files.writeString(
                project.resolve(".mvn/maven-download.properties"),
                "sha512=" + HexFormat.of().formatHex(sum));

        assertThat(mvnw("/maven.tar.gz", "two words").expectExit(0)).contains("downloaded[two words]");
        assertThat(mvnw("/maven.tar.gz", "again").expectExit(0)).contains("downloaded[again]");
        assertThat(downloads).hasValue(1);
    }

    @Test
    void neitherRunsNorKeepsAnArchiveWithAnotherChecksum() {
        assertThat(mvnw("/maven.tar.gz", "verify").expectExit(1))
                .contains("does not have the pinned SHA-512")
                .doesNotContain("downloaded[");
        assertThat(project.resolve("cache")).doesNotExist();
    }

    @Test
    void saysWhatToDoWhenTheDownloadFails() {
        assertThat(mvnw("/missing", "verify").expectExit(1))
                .contains("Cannot get Maven", "MVNW_URL")
                .doesNotContain("\tat ");
    }

    @Test
    void theRealArchiveHasThePinnedChecksumAndRuns() {
        String version = Shell.read(Project.file(".mvn/maven-download.properties"))
                .replaceAll("(?s).*apache-maven-([\\d.]+)-bin.*", "$1");
        Shell.script(Project.file(""), Map.of("VERSION", version, "TO", project.toString()), """
                ./mvnw -B -q -N dependency:copy -DoutputDirectory="$TO" \\
                  -Dartifact="org.apache.maven:apache-maven:$VERSION:tar.gz:bin"
                mv "$TO"/apache-maven-*.tar.gz "$TO/served.tar.gz"
                """);

        assertThat(mvnw("/maven.tar.gz", "--version").expectExit(0)).contains("Apache Maven " + version);
    }

    private void install(String version) throws IOException {
        Files.writeString(project.resolve("installed/mvn"), "#!/bin/sh\necho Apache Maven " + version + " \"$@\"");
    }

    private Shell mvnw(String pathOnServer, String argument) {
        Map<String, String> environment = Map.of(
                "PATH", project.resolve("installed") + ":" + System.getenv("PATH"),
                "MVNW_CACHE", project.resolve("cache").toString(),
                "MVNW_URL", "http://127.0.0.1:" + server.getAddress().getPort() + pathOnServer);
        return Shell.start(project, environment, project.resolve("mvnw"), argument);
    }
}
