package dev.countersign.stack;

import static java.util.stream.Collectors.joining;

import dev.countersign.testing.Manual;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.support.TypeBasedParameterResolver;

/** A team's Maven repository in a folder, into which the manual's command has published the starters. */
final class TeamRepository implements AutoCloseable {
    static final String QUICK_MAVEN = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

    private static final String PAGE = "reference/starters.md";
    private static final String URL_IN_THE_MANUAL = "https://maven.example/releases";

    private final Path folder = Files.createTempDirectory("team-repository-");
    private final Map<String, String> environment = Map.of(
            "SOURCE", "" + Project.file(""),
            "LIBRARIES", System.getProperty("localRepository"),
            "MAVEN", "" + folder.resolve("checkout/mvnw"),
            "MAVEN_OPTS", QUICK_MAVEN + " -Dmaven.repo.local=" + folder.resolve("repository"));

    /** Gives every test class the same repository, because publishing is slow. JUnit closes it after the last test. */
    static final class Shared extends TypeBasedParameterResolver<TeamRepository> {
        @Override
        public TeamRepository resolveParameter(ParameterContext parameter, ExtensionContext context) {
            return context.getRoot()
                    .getStore(Namespace.GLOBAL)
                    .computeIfAbsent(TeamRepository.class, key -> publish(), TeamRepository.class);
        }
    }

    private TeamRepository() throws IOException {}

    private static TeamRepository publish() {
        try {
            TeamRepository team = new TeamRepository();
            Shell.script(team.folder, team.environment, """
                    sh "$SOURCE/test-support/copy-starters"
                    cd checkout
                    %s
                    rm -r pom.xml ./*/
                    """.formatted(team.fromTheManual("sh", "-Ppublish")));
            return team;
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** The first block on a page of the manual that is in this language and contains these words. */
    static String block(String page, String language, String words) {
        return Manual.blocks(page, language).stream()
                .filter(block -> block.contains(words))
                .findFirst()
                .orElseThrow(() -> new AssertionError(page + " has no " + language + " block with " + words));
    }

    private String fromTheManual(String language, String words) {
        return block(PAGE, language, words)
                .replace(URL_IN_THE_MANUAL, "" + published().toUri());
    }

    Path published() {
        return folder.resolve("published");
    }

    /** Where Maven keeps what the last build fetched of ours. */
    Path fetched() {
        return folder.resolve("repository/dev/countersign");
    }

    /** Adds the repository to each project's POM as the manual says, and builds them with nothing of ours in the cache. */
    void build(Path parent, String phase, String... projects) throws IOException {
        DataDirectory.deleteTree(fetched());
        for (String project : projects) {
            Path pom = parent.resolve(project + "/pom.xml");
            String repositories = fromTheManual("xml", "<repositories>");
            Files.writeString(pom, Files.readString(pom).replace("</project>", repositories + "</project>"));
        }
        String modules =
                Stream.of(projects).map("<module>%s</module>"::formatted).collect(joining());
        Files.writeString(parent.resolve("pom.xml"), """
                <project>
                  <modelVersion>4.0.0</modelVersion>
                  <groupId>example</groupId>
                  <artifactId>all</artifactId>
                  <version>1</version>
                  <packaging>pom</packaging>
                  <modules>%s</modules>
                </project>
                """.formatted(modules));
        Shell.script(parent, environment, "\"$MAVEN\" -B -q --threads=2 " + phase);
    }

    @Override
    public void close() throws IOException {
        DataDirectory.deleteTree(folder);
    }
}
