package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What ./run decides before the launcher starts: a copy of it, with stand-ins for Java and for the build. */
class RunScriptIT {
    private Path project;

    @BeforeEach
    void setUp(@TempDir Path folder) {
        project = folder;
        Shell.script(project, Map.of("ROOT", Project.file("").toString()), """
                cp -R "$ROOT/run" "$ROOT/.mvn" .
                mkdir -p jdk/bin
                cat > jdk/bin/java <<'END'
                #!/bin/sh
                if [ "$1" = -version ]; then echo "openjdk version \\"$VERSION\\" 2025" >&2; else echo launched; fi
                END
                printf '#!/bin/sh\\necho built\\ntouch */target/*.jar\\n[ ! -e broken ]' > mvnw
                chmod +x jdk/bin/java mvnw
                for module in tokens service-starter new-library gateway-starter \\
                  gateway auth-service book-service local-stack; do
                  mkdir -p $module/src/main $module/src/test $module/target
                  touch pom.xml $module/pom.xml $module/src/main/Main.java $module/src/test/Test.java
                done
                for program in gateway auth-service book-service local-stack; do
                  printf '\\0dev.countersign/countersign-%s/pom.xml' $program > $program/target/countersign-$program.jar
                done
                echo dev.countersign/countersign-new-library/pom.xml >> gateway/target/countersign-gateway.jar
                echo BOOT-INF/lib/countersign-tokens-0.1.0.jar >> book-service/target/countersign-book-service.jar
                mkdir only-tests
                touch only-tests/pom.xml
                find . -exec touch -t 200101010000 {} +
                for module in gateway auth-service book-service local-stack; do
                  touch -t 200201010000 $module/target/countersign-$module.jar
                done
                """);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "touch pom.xml",
                "touch tokens/src/main/Main.java",
                "touch new-library/pom.xml",
                "rm book-service/src/main/Main.java",
                "rm gateway/target/countersign-gateway.jar"
            })
    void buildsAfter(String change) {
        Shell.script(project, Map.of(), change);

        assertThat(run("17.0.15").expectExit(0)).containsSubsequence("built", "launched");
    }

    @ParameterizedTest
    @ValueSource(strings = {"gateway/src/test/Test.java", "gateway-starter/src/main/Main.java", "only-tests/pom.xml"})
    void doesNotBuildAfterAChangeThatIsInNoProgram(String file) {
        Shell.script(project, Map.of(), "touch " + file);

        assertThat(run("25").expectExit(0)).isEqualTo("launched\n");
    }

    @ParameterizedTest
    @CsvSource({"GATEWAY, tokens", "GATEWAY, gateway", "AUTH, service-starter", "AUTH, auth-service", "BOOKS, tokens"})
    void findsTheModulesOfARealJar(Program program, String module) {
        Shell.script(project, Map.of("JAR", program.jar().toString(), "PROGRAM", program.module()), """
                for jar in */target/*.jar; do : > "$jar"; done
                cp "$JAR" $PROGRAM/target/
                touch -t 200201010000 */target/*.jar
                touch gateway-starter/pom.xml
                """);
        assertThat(run("17").expectExit(0)).isEqualTo("launched\n");

        Shell.script(project, Map.of(), "touch " + module + "/src/main/Main.java");
        assertThat(run("17").expectExit(0)).containsSubsequence("built", "launched");
    }

    @Test
    void neverTrustsTheJarsOfAFailedBuild() {
        Shell.script(project, Map.of(), "touch broken pom.xml");
        assertThat(run("17").expectExit(1)).contains("The build failed").doesNotContain("launched");

        Shell.script(project, Map.of(), "rm broken");
        assertThat(run("17").expectExit(0)).containsSubsequence("built", "launched");
        assertThat(run("17").expectExit(0)).isEqualTo("launched\n");
    }

    @ParameterizedTest
    @ValueSource(strings = {"1.8.0_452", "11.0.27", "16-ea", ""})
    void tooOldAJavaOrNoneGetsOneLine(String version) {
        assertThat(run(version).expectExit(1)).hasLineCount(1).contains("needs a JDK 17 or newer", version);
    }

    private Shell run(String javaVersion) {
        return Shell.start(project, Map.of("JAVA_HOME", project + "/jdk", "VERSION", javaVersion), "./run");
    }
}
