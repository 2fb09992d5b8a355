package dev.countersign.stack;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.List;
import java.util.Map;

/** The packaged gateway with nothing else of ours, as a team with its own issuer runs it. */
record LoneGateway(Peer process, URI uri, URI management) implements AutoCloseable {

    static LoneGateway start(Path folder, int port, String yaml, Map<String, String> environment) throws IOException {
        Files.writeString(folder.resolve("gateway.yml"), yaml);
        byte[] secret = new byte[32];
        new SecureRandom().nextBytes(secret);
        ProcessBuilder command = java(
                        Program.GATEWAY.jar(),
                        "--spring.config.import=file:gateway.yml",
                        "--server.address=127.0.0.1",
                        "--server.port=" + port,
                        "--management.server.port=" + (port + 1))
                .directory(folder.toFile());
        command.environment().put("COUNTERSIGN_SECRET", Base64.getEncoder().encodeToString(secret));
        command.environment().putAll(environment);
        URI management = loopback(port + 1);
        Peer process =
                Peer.start("gateway", folder, command, Peer.answers(management.resolve("/actuator/health/readiness")));
        return new LoneGateway(process, loopback(port), management);
    }

    static ProcessBuilder java(Path jar, String... arguments) {
        String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
        ProcessBuilder command =
                new ProcessBuilder(java, "-XX:TieredStopAtLevel=1", "-Xmx256m", "-jar", jar.toString());
        command.command().addAll(List.of(arguments));
        return command;
    }

    static URI loopback(int port) {
        return URI.create("http://127.0.0.1:" + port);
    }

    @Override
    public void close() {
        process.close();
    }
}
