package dev.countersign.decision.internal.route;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.http.server.PathContainer;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;

class PrefixTreeTest {
    private final Random random = new Random(7);

    @Test
    void losesNoMatchAndKeepsTheOrder() {
        List<PathPattern> patterns = Stream.generate(
                        () -> path("a", "b", "A", "é", "a;x", "%61", "*", "a*", "?", "{v#}", "{v#:[ab]}")
                                + pick("", "", "/**", "/{*rest}"))
                .limit(400)
                .map(PathPatternParser.defaultInstance::parse)
                .toList();
        PrefixTree<PathPattern> tree = new PrefixTree<>();
        patterns.forEach(pattern -> tree.add(pattern, pattern));

        for (int i = 0; i < 2_000; i++) {
            PathContainer path =
                    PathReadings.parsed(path("a", "b", "A", "%C3%A9", "a;x", "%61", "%2561", "c", "") + pick("", "/"));

            assertThat(tree.candidatesFor(path).stream()
                            .filter(pattern -> pattern.matches(path))
                            .toList())
                    .as(path.value())
                    .isEqualTo(patterns.stream()
                            .filter(pattern -> pattern.matches(path))
                            .toList());
        }
    }

    @Test
    void leavesOutOtherPrefixes() {
        PrefixTree<String> tree = new PrefixTree<>();
        Stream.of("/api/books/{id}", "/api/orders/**", "/**", "/api/**", "/shop/**")
                .forEach(text -> tree.add(PathPatternParser.defaultInstance.parse(text), text));

        assertThat(tree.candidatesFor(PathReadings.parsed("/api/books/1")))
                .containsExactly("/api/books/{id}", "/**", "/api/**");
    }

    private String path(String... segments) {
        return IntStream.range(0, random.nextInt(4))
                .mapToObj(depth -> "/" + pick(segments).replace("#", "" + depth))
                .collect(Collectors.joining());
    }

    private String pick(String... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
