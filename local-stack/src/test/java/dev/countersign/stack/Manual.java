package dev.countersign.stack;

import java.util.regex.Pattern;

/** The commands in the project's own pages, so that tests run what people read. */
final class Manual {
    private static final Pattern BLOCK = Pattern.compile("(?ms)^```sh\n(.*?)^```");

    private Manual() {}

    /** The page's first shell block that contains those words. */
    static String commands(String page, String words) {
        return BLOCK.matcher(Shell.read(Project.file(page)))
                .results()
                .map(block -> block.group(1))
                .filter(block -> block.contains(words))
                .findFirst()
                .orElseThrow(() -> new AssertionError(page + " has no sh block with " + words));
    }
}
