package dev.countersign.decision;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Manual;
import dev.countersign.tokens.problem.Code;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ErrorsPageTest {

    @Test
    void listsExactlyTheCodesThatThereAreEachWithItsStatusCauseAndFix() {
        Stream<String> rows = Pattern.compile("(?m)^\\| (\\d{3}) \\| `(\\w+)` \\| [^|]+ \\| [^|]+ \\|$")
                .matcher(Manual.page("reference/errors.md"))
                .results()
                .map(row -> row.group(1) + " " + row.group(2));

        assertThat(rows)
                .containsExactlyInAnyOrderElementsOf(Arrays.stream(Code.values())
                        .map(code -> code.status() + " " + code.text())
                        .toList());
    }
}
