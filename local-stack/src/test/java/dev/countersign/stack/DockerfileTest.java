package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What keeps the images the same from one year and one builder to the next. */
class DockerfileTest {
    @ParameterizedTest
    @ValueSource(strings = {"build", "postgres", "secrets", "gateway", "auth-service", "book-service"})
    void aTargetNamesItsDistributionAndUsesOnlyPlainCommands(String target) {
        Dockerfile image = Dockerfile.target(target);
        List<String> programs = image.arguments("RUN")
                .flatMap(line -> Stream.of(line.split("&&", -1)))
                .map(command -> command.strip().split(" ", -1)[0])
                .toList();

        assertThat(image.arguments("FROM")).first().asString().matches("\\S+:\\d\\S*-(noble|trixie) AS \\S+");
        assertThat(programs).isSubsetOf("mvn", "mkdir", "chown", "chmod", "java");
        assertThat(image.arguments("COPY")).noneMatch(copy -> copy.matches(".*--(?!from=|chown=).*"));
    }
}
