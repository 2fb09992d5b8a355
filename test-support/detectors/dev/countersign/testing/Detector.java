package dev.countersign.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import reactor.blockhound.BlockHound;

/** Netty's leak detection at its strictest, and BlockHound, in one packaged program. Both report to its log. */
public final class Detector {
    private static final Pattern FINDING =
            Pattern.compile("(?:LEAK: |" + DetectorAgent.BLOCKED + "|OutOfMemoryError).*(?:\n(?:\t|#|Re|Cr).*){0,40}");

    private static final Duration PATIENCE = Duration.ofMinutes(1);

    private final Path log;
    private final Path agent;
    private final Path orderFile;
    private int alreadyRead;

    public Detector(Path log) {
        this.log = log;
        this.agent = log.resolveSibling(log.getFileName() + ".agent.jar");
        this.orderFile = log.resolveSibling(log.getFileName() + ".order");
        try {
            Files.createDirectories(log.getParent());
            writeAgent();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    private void writeAgent() throws IOException {
        Manifest manifest = new Manifest();
        Attributes attributes = manifest.getMainAttributes();
        attributes.put(Attributes.Name.MANIFEST_VERSION, "1.0");
        attributes.put(
                Attributes.Name.CLASS_PATH,
                BlockHound.class
                        .getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toString());
        attributes.putValue("Premain-Class", DetectorAgent.class.getName());
        attributes.putValue("Can-Redefine-Classes", "true");
        attributes.putValue("Can-Retransform-Classes", "true");
        attributes.putValue("Can-Set-Native-Method-Prefix", "true");
        String entry = DetectorAgent.class.getName().replace('.', '/') + ".class";
        try (var jar = new JarOutputStream(Files.newOutputStream(agent), manifest);
                InputStream code = DetectorAgent.class.getResourceAsStream("/" + entry)) {
            jar.putNextEntry(new JarEntry(entry));
            code.transferTo(jar);
        }
    }

    public List<String> jvmOptions() {
        return List.of(
                "-javaagent:" + agent + "=" + orderFile,
                "-XX:+AllowRedefinitionToAddDeleteMethods",
                "-Dio.netty.leakDetection.level=paranoid",
                // Every buffer is tracked either way; noting every touch as well would take most of the CPU.
                "-Dio.netty.leakDetection.targetRecords=0",
                // A recycled buffer object stays reachable from its earlier users, which hides its leak. The
                // default allocator cannot be told not to recycle.
                "-Dio.netty.allocator.type=pooled",
                "-Dio.netty.recycler.maxCapacityPerThread=0",
                "-XX:MaxJavaStackTraceDepth=50",
                "-Dspring.netty.leak-detection=paranoid");
    }

    /** The program must be running. Returns when it has carried the order out. */
    public void order(String order) {
        try {
            Files.writeString(orderFile, order);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        long began = System.nanoTime();
        while (Files.exists(orderFile)) {
            if (System.nanoTime() - began > PATIENCE.toNanos()) {
                throw new AssertionError("The program of " + log + " has not carried out " + order);
            }
            LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
        }
    }

    /** What it has reported since the last call, in earlier lives too. Leaks show only after {@link DetectorAgent#REPORT}. */
    public List<String> newFindings() {
        try {
            String text = new String(Files.readAllBytes(log), UTF_8);
            String unread = text.substring(alreadyRead);
            alreadyRead = text.length();
            return FINDING.matcher(unread)
                    .results()
                    .map(MatchResult::group)
                    .distinct()
                    .toList();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
