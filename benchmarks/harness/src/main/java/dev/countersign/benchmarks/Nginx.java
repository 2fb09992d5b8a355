package dev.countersign.benchmarks;

import dev.countersign.benchmarks.Machine.Cores;
import dev.countersign.stack.Peer;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.function.BooleanSupplier;

/** An nginx of one process, on one core. */
final class Nginx {
    private Nginx() {}

    /** The service behind every contender. */
    static Peer upstream(int port) throws IOException {
        Files.writeString(Lab.FOLDER.resolve("large.json"), '"' + "x".repeat((16 << 10) - 2) + '"');
        String server = Files.readString(Lab.config("upstream.conf")).replace("PORT", "" + port);
        return start("nginx", server, Cores.LOAD, Peer.answers(Lab.loopback(port)));
    }

    /** @param servers what goes into the {@code http} context */
    static Peer start(String name, String servers, Cores cores, BooleanSupplier ready) throws IOException {
        Files.writeString(
                Lab.FOLDER.resolve(name + ".conf"),
                Files.readString(Lab.config("nginx.conf")).replace("NAME", name).replace("SERVERS", servers));
        List<String> command = List.of("nginx", "-e", "stderr", "-p", Lab.FOLDER.toString(), "-c", name + ".conf");
        return Peer.start(name, Lab.FOLDER, new ProcessBuilder(cores.running(command)), ready);
    }
}
