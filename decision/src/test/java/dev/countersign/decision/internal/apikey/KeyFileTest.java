package dev.countersign.decision.internal.apikey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.testing.Scratch;
import dev.countersign.tokens.Digest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeyFileTest {
    private static final String HASH = "ab".repeat(32);

    private static KeyFile fileOf(String text) {
        return new KeyFile(Scratch.file("api-keys.yml", text.replace("HASH", HASH)));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "- {id: 007, subject: no, roles: [A, B], expires: 2030-01-31, sha256: HASH}",
                "\uFEFF---\r\n# Keys\r\n  - id: '007'  \r\n    subject: no\r\n\r\n    roles: A, B\r\n    expires: 2030-01-31 01:00:00+01:00\r\n    sha256: HASH\r\n...\r\n",
                "-\n  sha256: HASH\n  roles:\n  - A\n  - B\n  expires: '2030-01-31T00:00:00Z'\n  subject: no # a comment\n  id: 007"
            })
    void anyLayoutOfTheListIsReadAsTypedAndCanBeAddedTo(String text) throws IOException {
        KeyFile file = fileOf(text);

        file.create("Zoë \"#1\": [x]", List.of("a, b"), List.of(), null);

        assertThat(file.list())
                .hasSize(2)
                .first()
                .isEqualTo(new ApiKey(
                        "007",
                        "no",
                        List.of("A", "B"),
                        List.of(),
                        Instant.parse("2030-01-31T00:00:00Z"),
                        Digest.fromHex(HASH)));
        assertThat(file.list())
                .last()
                .extracting(ApiKey::subject, ApiKey::roles)
                .containsExactly("Zoë \"#1\": [x]", List.of("a, b"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            - {id: b, subject: s}                                   | line 3: this key has no sha256
            - {id: b, subject: s, sha256: HASH, expiry: 2030-01-31} | line 3: there is no field "expiry"
            - {id: b, subject: s, sha256: HASH, expires: }          | line 3: expires is empty
            - {id: b, subject: s, sha256: HASH, expires: 31.1.2030} | line 3: expires must be a date
            - {id: b, subject: s, sha256: csk_b_HASH}               | line 3: sha256 must be the key's SHA-256
            - {id: b, subject: csk_b_HASH, sha256: HASH}            | line 3: subject may have
            - {id: b, subject: s, sha256: HASH, csk_b_HASH}         | line 3: there is no field "..."
            - {id: b, subject: s, subject: t, sha256: HASH}         | line 3: "subject" is there twice
            - {id: a, subject: s, sha256: HASH}                     | line 3: an earlier key also has the id a
            - {id: b, subject: s, sha256: csk_b_HASH                | line 3: this is not valid YAML
            <<<<<<< HEAD                                            | line 3: this is not valid YAML
            """)
    void aFaultNamesItsLineQuotesNoKeyAndStopsEveryChange(String line, String complaint) throws IOException {
        KeyFile file = fileOf("# Keys\n- {id: a, subject: s, sha256: HASH}\n" + line);
        String before = Files.readString(file.path());

        assertThatThrownBy(file::list).hasMessageStartingWith(complaint).hasMessageNotContaining(HASH);
        assertThatThrownBy(() -> file.create("ci", List.of(), List.of(), null))
                .isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> file.revoke("a")).hasMessageStartingWith(complaint);
        assertThat(file.path()).hasContent(before);
    }

    @Test
    void noPartOfAFileYieldsAKeyWithoutItsExpiry() throws IOException {
        KeyFile file = fileOf("[]\n");
        file.create("ci", List.of("A"), List.of(), Instant.parse("2030-01-31T00:00:00Z"));
        String text = Files.readString(file.path()).strip();

        for (int length = 1; length < text.length(); length++) {
            String part = text.substring(0, length);
            assertThatThrownBy(() -> new KeyFileReader().read(part))
                    .as(part)
                    .isInstanceOf(IllegalArgumentException.class);
        }
    }

    @Test
    @DisabledOnOs(OS.WINDOWS)
    void aChangeKeepsCommentsPermissionsAndASymbolicLink() throws IOException {
        KeyFile real = fileOf(
                "# Head\n- id: a\n  subject: s # goes\n  sha256: HASH\n\n# About b\n- {id: b, subject: s, sha256: HASH}\n");
        Files.setPosixFilePermissions(real.path(), PosixFilePermissions.fromString("rw-r-----"));
        Path link = Files.createSymbolicLink(real.path().resolveSibling("link.yml"), real.path());

        new KeyFile(link).revoke("csk_a_anything");

        assertThat(real.path()).hasContent("# Head\n\n# About b\n- {id: b, subject: s, sha256: " + HASH + "}\n");
        assertThat(link).isSymbolicLink();
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(real.path())))
                .isEqualTo("rw-r-----");
    }
}
