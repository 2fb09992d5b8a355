package dev.countersign.stack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** The gateway's classes as this JDK has parsed and verified them, which spares every start that work. */
public final class ClassArchive {
    private static final int PATIENCE_SECONDS = 120;

    private ClassArchive() {}

    /** Makes the archive if the jar is newer. There is no option where that fails: the gateway then only starts slower. */
    public static synchronized List<String> jvmOptions() {
        Path jar = Program.GATEWAY.jar();
        // An archive fits only the JDK that made it, and names its jar by path.
        int owner = List.of(System.getProperty("java.home"), Runtime.version().toString(), jar.toString())
                .hashCode();
        Path archive = jar.resolveSibling("gateway-" + Integer.toHexString(owner) + ".jsa");
        try {
            boolean current = Files.exists(archive)
                    && Files.getLastModifiedTime(archive).compareTo(Files.getLastModifiedTime(jar)) > 0;
            return current || make(archive, jar) ? List.of("-XX:SharedArchiveFile=" + archive) : List.of();
        } catch (IOException unwritable) {
            return List.of();
        } catch (InterruptedException stopping) {
            Thread.currentThread().interrupt();
            return List.of();
        }
    }

    private static boolean make(Path archive, Path jar) throws IOException, InterruptedException {
        // Under another name first, since a JVM may crash on half an archive.
        Path unfinished = Files.createTempFile(jar.getParent(), "gateway-", ".unfinished");
        Process training = new ProcessBuilder(
                        Instance.JAVA,
                        "-Xmx256m",
                        "-XX:ArchiveClassesAtExit=" + unfinished,
                        "-jar",
                        jar.toString(),
                        "train")
                .redirectErrorStream(true)
                .redirectOutput(jar.resolveSibling("training.log").toFile())
                .start();
        try {
            boolean made = training.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)
                    && training.exitValue() == 0
                    && Files.size(unfinished) > 0;
            if (made) {
                Files.move(unfinished, archive, StandardCopyOption.ATOMIC_MOVE);
            }
            return made;
        } finally {
            training.destroyForcibly();
            Files.deleteIfExists(unfinished);
        }
    }
}
