package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.countersign.testing.Request;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashMap;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/**
 * Does a kubelet's work for a gateway's pod, without a container. It writes the pod's volumes into a folder and starts the jar with
 * the pod's arguments. It changes only the paths of the mounts, the ports, and the IP address to listen on.
 */
final class PodStandIn implements AutoCloseable {
    private final ApiServer server;
    private final JsonNode pod;
    private final JsonNode container;
    private final Path log = Scratch.file("gateway.log", "");
    private final Path root = log.getParent();
    private final Map<String, Integer> ports = new HashMap<>();
    private final Process process;

    PodStandIn(ApiServer server, JsonNode pod) throws IOException, InterruptedException {
        this.server = server;
        this.pod = pod;
        this.container = pod.at("/spec/containers/0");
        container.get("ports").forEach(port -> ports.put(port.get("name").stringValue(), Wire.freePort()));
        updateVolumes();
        ProcessBuilder builder = new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(), "-XX:TieredStopAtLevel=1", "-jar");
        for (JsonNode argument : container.get("args")) {
            String local = withLocalPaths(argument.stringValue()).replace("=0.0.0.0", "=127.0.0.1");
            for (JsonNode port : container.get("ports")) {
                if (local.endsWith(".port=" + port.get("containerPort"))) {
                    local = local.replaceFirst(
                            "\\d+$", "" + ports.get(port.get("name").stringValue()));
                    break;
                }
            }
            builder.command().add(local);
        }
        builder.environment().clear();
        builder.environment().put("SERVER_ADDRESS", "127.0.0.1");
        process = builder.directory(Path.of("target").toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
    }

    /** Waits until the pod's probe of this name, such as {@code readinessProbe}, succeeds. */
    void await(String probe) {
        JsonNode check = container.get(probe).get("httpGet");
        eventually(() -> {
            if (!process.isAlive()) {
                throw new IllegalStateException(Files.readString(log));
            }
            assertThatCode(() -> get(
                                    check.get("port").stringValue(),
                                    check.get("path").stringValue())
                            .send()
                            .assertStatus(200))
                    .doesNotThrowAnyException();
        });
    }

    Request get(String portName, String target) {
        return new Request(ports.get(portName), "GET", target);
    }

    /** As in a real volume, each file is a link into {@code ..data}, which is itself a link that is replaced in one step. */
    void updateVolumes() throws IOException, InterruptedException {
        for (JsonNode mount : container.get("volumeMounts")) {
            JsonNode volume = pod.at("/spec/volumes")
                    .valueStream()
                    .filter(candidate -> candidate.get("name").equals(mount.get("name")))
                    .findFirst()
                    .orElseThrow();
            Path folder = Files.createDirectories(
                    Path.of(root + mount.get("mountPath").stringValue()));
            Path version = Files.createTempDirectory(folder, "..");
            for (Map.Entry<String, String> file : filesOf(volume).entrySet()) {
                Files.writeString(version.resolve(file.getKey()), file.getValue());
                if (!Files.exists(folder.resolve(file.getKey()), LinkOption.NOFOLLOW_LINKS)) {
                    Files.createSymbolicLink(folder.resolve(file.getKey()), Path.of("..data", file.getKey()));
                }
            }
            Files.move(
                    Files.createSymbolicLink(folder.resolve("..next"), version.getFileName()),
                    folder.resolve("..data"),
                    StandardCopyOption.ATOMIC_MOVE);
        }
    }

    private Map<String, String> filesOf(JsonNode source) throws IOException, InterruptedException {
        String namespace = pod.at("/metadata/namespace").stringValue();
        String objects = "/api/v1/namespaces/" + namespace;
        Map<String, String> files = new HashMap<>();
        if (source.has("configMap")) {
            server.get(objects + "/configmaps/" + source.at("/configMap/name").stringValue())
                    .get("data")
                    .forEachEntry((name, text) -> files.put(name, withLocalPaths(text.stringValue())));
        }
        if (source.has("secret")) {
            server.get(objects + "/secrets/" + source.at("/secret/secretName").stringValue())
                    .get("data")
                    .forEachEntry(
                            (name, data) -> files.put(name, new String(data.binaryValue(), StandardCharsets.UTF_8)));
        }
        if (source.has("serviceAccountToken")) {
            files.put(
                    source.at("/serviceAccountToken/path").stringValue(),
                    server.token(namespace, pod.at("/spec/serviceAccountName").stringValue()));
        }
        for (JsonNode part : source.at("/projected/sources")) {
            files.putAll(filesOf(part));
        }
        return files;
    }

    private String withLocalPaths(String text) {
        return text.replace("/etc/countersign/", root + "/etc/countersign/")
                .replace("/var/run/secrets/", root + "/var/run/secrets/");
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
