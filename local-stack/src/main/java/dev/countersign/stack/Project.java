package dev.countersign.stack;

import java.net.URISyntaxException;
import java.nio.file.Path;

/** The checkout that this code was built in. */
public final class Project {
    private Project() {}

    public static Path file(String relativePath) {
        try {
            // Either local-stack/target/classes or the jar beside it.
            Path code = Path.of(Project.class
                    .getProtectionDomain()
                    .getCodeSource()
                    .getLocation()
                    .toURI());
            return code.resolve("../../..").resolve(relativePath).normalize();
        } catch (URISyntaxException e) {
            throw new StackFailure("Cannot tell where the project is", e);
        }
    }
}
