package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import reactor.blockhound.BlockHound;

/** Netty's leak detection at its strictest, and BlockHound, in the packaged programs. Both report to the log. */
final class Detectors {
    private static final Pattern FINDING =
            Pattern.compile("(?:LEAK: |" + DetectorAgent.BLOCKED + "|OutOfMemoryError).*(?:\n(?:\t|#|Re|Cr).*){0,40}");

    private final Path agent = Project.file("local-stack/target/detector-agent.jar");
    private final Map<Instance, Integer> alreadyRead = new HashMap<>();

    Detectors() throws IOException {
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

    void installIn(Instance instance) {
        instance.jvmOptions()
                .addAll(List.of(
                        "-javaagent:" + agent + "=" + orderFile(instance),
                        "-XX:+AllowRedefinitionToAddDeleteMethods",
                        "-Dio.netty.leakDetection.level=paranoid",
                        // Every buffer is tracked either way; noting every touch as well would take most of the CPU.
                        "-Dio.netty.leakDetection.targetRecords=0",
                        // A recycled buffer object stays reachable from its earlier users, which hides its leak. The
                        // default allocator cannot be told not to recycle.
                        "-Dio.netty.allocator.type=pooled",
                        "-Dio.netty.recycler.maxCapacityPerThread=0",
                        "-XX:MaxJavaStackTraceDepth=50",
                        "-Dspring.netty.leak-detection=paranoid"));
    }

    /** Returns when all of them that run have carried it out. */
    void order(String order, List<Instance> instances) {
        List<Instance> running = instances.stream().filter(Child::isRunning).toList();
        try {
            for (Instance instance : running) {
                Files.writeString(orderFile(instance), order);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        eventually(() -> assertThat(running).noneMatch(instance -> Files.exists(orderFile(instance))));
    }

    /** What they have reported since the last call, in earlier lives too. */
    List<String> newFindings(List<Instance> instances) {
        order(DetectorAgent.REPORT, instances);
        return instances.stream()
                .flatMap(instance -> {
                    String log = Shell.read(instance.log());
                    int from = alreadyRead.getOrDefault(instance, 0);
                    alreadyRead.put(instance, log.length());
                    return FINDING.matcher(log.substring(from))
                            .results()
                            .map(MatchResult::group)
                            .map(finding -> instance.name() + ": " + finding);
                })
                .distinct()
                .toList();
    }

    private static Path orderFile(Instance instance) {
        return instance.log().resolveSibling(instance.name() + ".order");
    }
}
