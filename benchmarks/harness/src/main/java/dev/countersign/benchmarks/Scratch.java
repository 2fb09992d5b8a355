package dev.countersign.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A temporary folder for a stack. */
final class Scratch {
    interface Use {
        void of(Path folder) throws IOException;
    }

    private Scratch() {}

    /** After a failure the folder stays, for its logs. */
    static void use(Use use) throws IOException {
        Path folder = Files.createTempDirectory("countersign-benchmark");
        System.err.println("Starting a stack in " + folder);
        use.of(folder);
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(file);
            }
        }
    }
}
