package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Whatever points a reader to a page or a heading of this project must find it. */
class ManualLinksTest {
    private static final Path ROOT = Project.file("");
    private static final Set<String> NOT_OURS = Set.of("target", "node_modules", ".git", ".data");

    private static final Pattern CODE_BLOCK = Pattern.compile("(?ms)^ *```.*?^ *```");
    private static final Pattern CODE_SPAN = Pattern.compile("`[^`\n]*`");
    private static final Pattern LINK = Pattern.compile("(?m)(?:]\\(|^\\[[^]\n]+]: +)([^)\\s]+)");
    private static final Pattern HEADING = Pattern.compile("(?m)^#{1,6} +(.+)$");
    private static final Pattern PAGE_NAME = Pattern.compile("(?<![\\w/])docs/[\\w/-]+\\.md(?:#[\\w-]+)?");

    @Test
    void everyLinkLeadsToAFileAndAHeading() throws IOException {
        List<Path> pages = pagesUnder(ROOT);
        List<String> broken = new ArrayList<>();
        for (Path page : pages) {
            links(page).stream()
                    .filter(link -> !leadsSomewhere(page, link))
                    .forEach(link -> broken.add(ROOT.relativize(page) + " links to " + link));
        }

        assertThat(pages).contains(ROOT.resolve("README.md"));
        assertThat(broken).isEmpty();
    }

    @Test
    void theIndexListsEveryPage() throws IOException {
        Path index = ROOT.resolve("docs/README.md");
        List<Path> listed =
                links(index).stream().map(link -> fileOf(index, link)).toList();

        assertThat(pagesUnder(ROOT.resolve("docs")))
                .filteredOn(page -> !listed.contains(page))
                .as("the pages that the index does not list")
                .containsExactly(index);
    }

    @Test
    void everyPageThatTheCodeOrTheConfigurationNamesExists() throws IOException {
        List<String> broken = new ArrayList<>();
        for (Path file : filesUnder(ROOT)) {
            String name = ROOT.relativize(file).toString().replace('\\', '/');
            if (name.startsWith("config/") || name.contains("/src/main/")) {
                // Any bytes are valid in this encoding, so a file need not be text.
                matches(PAGE_NAME, Files.readString(file, ISO_8859_1), 0).stream()
                        .filter(page -> !leadsSomewhere(ROOT.resolve("README.md"), page))
                        .forEach(page -> broken.add(name + " names " + page));
            }
        }

        assertThat(broken).isEmpty();
    }

    private static boolean leadsSomewhere(Path page, String link) {
        Path file = fileOf(page, link);
        int hash = link.indexOf('#');
        return Files.exists(file) && (hash < 0 || anchors(file).contains(link.substring(hash + 1)));
    }

    private static Path fileOf(Path page, String link) {
        String path = link.replaceFirst("#.*", "");
        return path.isEmpty() ? page : page.resolveSibling(path).normalize();
    }

    /** The relative links of a page, images included. */
    private static List<String> links(Path page) {
        String text = CODE_SPAN.matcher(prose(page)).replaceAll("");
        return matches(LINK, text, 1).stream()
                .filter(link -> !link.matches("[a-z]+:.*"))
                .toList();
    }

    /** The anchors that GitHub makes of the headings. It numbers a heading that comes again. */
    private static Set<String> anchors(Path page) {
        Set<String> anchors = new HashSet<>();
        for (String heading : matches(HEADING, prose(page), 1)) {
            String plain = heading.strip().toLowerCase(Locale.ROOT).replaceAll("]\\([^)]*\\)", "");
            String first = plain.replaceAll("[^\\p{L}\\p{N} _-]", "").replace(' ', '-');
            String anchor = first;
            for (int repeat = 1; anchors.contains(anchor); repeat++) {
                anchor = first + "-" + repeat;
            }
            anchors.add(anchor);
        }
        return anchors;
    }

    private static String prose(Path page) {
        return CODE_BLOCK.matcher(Shell.read(page)).replaceAll("");
    }

    private static List<String> matches(Pattern pattern, String text, int group) {
        return pattern.matcher(text).results().map(match -> match.group(group)).toList();
    }

    private static List<Path> pagesUnder(Path folder) throws IOException {
        return filesUnder(folder).stream()
                .filter(file -> file.toString().endsWith(".md"))
                .toList();
    }

    private static List<Path> filesUnder(Path folder) throws IOException {
        List<Path> files = new ArrayList<>();
        try (Stream<Path> entries = Files.list(folder)) {
            for (Path entry : entries.sorted().toList()) {
                if (Files.isRegularFile(entry)) {
                    files.add(entry);
                } else if (Files.isDirectory(entry) && NOT_OURS.stream().noneMatch(entry::endsWith)) {
                    files.addAll(filesUnder(entry));
                }
            }
        }
        return files;
    }
}
