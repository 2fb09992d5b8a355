package dev.countersign.stack;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Objects;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.tukaani.xz.XZInputStream;

/**
 * Zonky's PostgreSQL build for this machine, unpacked once. Zonky's own launcher is made for tests: it lets every local
 * user in as superuser, so only the binaries are used.
 */
final class PostgresBinaries {
    private static final List<String> ARCHIVES = List.of(
            "/postgres-linux-x86_64.txz",
            "/postgres-linux-arm_64.txz",
            "/postgres-darwin-x86_64.txz",
            "/postgres-darwin-arm_64.txz",
            "/postgres-linux-x86_64-alpine_linux.txz");

    private PostgresBinaries() {}

    static synchronized String path(String program) throws IOException {
        // The build puts exactly one of them on the class path.
        URL archive = ARCHIVES.stream()
                .map(PostgresBinaries.class::getResource)
                .filter(Objects::nonNull)
                .findFirst()
                .orElseThrow(() -> new StackFailure("No PostgreSQL build is on the class path. Run ./mvnw clean."));
        // Named for the archive's size, so that another version gets a folder of its own.
        Path home = Project.file(
                "local-stack/target/postgres-" + archive.openConnection().getContentLengthLong());
        if (!Files.isDirectory(home)) {
            Path draft = Files.createTempDirectory(home.getParent(), "unpacking-");
            try {
                unpack(archive, draft);
                Files.move(draft, home, StandardCopyOption.ATOMIC_MOVE);
            } catch (IOException e) {
                DataDirectory.deleteTree(draft);
                boolean anotherProcessWasQuicker = Files.isDirectory(home);
                if (!anotherProcessWasQuicker) {
                    throw e;
                }
            }
        }
        return home.resolve("bin").resolve(program).toString();
    }

    private static void unpack(URL archive, Path home) throws IOException {
        try (InputStream bytes = archive.openStream();
                var tar = new TarArchiveInputStream(new XZInputStream(new BufferedInputStream(bytes)))) {
            for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
                Path file = entry.resolveIn(home);
                Files.createDirectories(entry.isDirectory() ? file : file.getParent());
                if (entry.isSymbolicLink()) {
                    Files.createSymbolicLink(file, Path.of(entry.getLinkName()));
                } else if (entry.isLink()) {
                    Files.createLink(file, home.resolve(entry.getLinkName()));
                } else if (entry.isFile()) {
                    Files.copy(tar, file);
                    makeExecutable(file);
                }
            }
        }
        makeExecutable(home);
    }

    private static void makeExecutable(Path file) throws IOException {
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
}
