package dev.countersign.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** The pages under docs/. */
public final class Manual {
    private Manual() {}

    public static String page(String name) {
        try {
            return Files.readString(Path.of(System.getProperty("test.project-root"), "docs", name));
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    public static List<String> yamlBlocks(String name) {
        return blocks(name, "yaml");
    }

    public static List<String> blocks(String name, String language) {
        return Pattern.compile("(?s)```" + language + "\\R(.*?)```")
                .matcher(page(name))
                .results()
                .map(block -> block.group(1))
                .toList();
    }
}
