package dev.countersign.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** Files that tests make, in the build's folder. */
public final class Scratch {
    private Scratch() {}

    public static Path file(String name, String text) {
        try {
            Path folder = Files.createDirectories(Path.of("target", "scratch").toAbsolutePath());
            return Files.writeString(Files.createTempDirectory(folder, "").resolve(name), text);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** In one step, so that a watcher never reads half of it. */
    public static void replace(Path file, String text) throws IOException {
        Files.move(file("new", text), file, StandardCopyOption.ATOMIC_MOVE);
    }
}
