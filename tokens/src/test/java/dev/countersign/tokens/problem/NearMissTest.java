package dev.countersign.tokens.problem;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NearMissTest {
    private static final List<String> FIELDS = List.of("id", "enabled", "roles", "lastName", "note", "notes");

    @ParameterizedTest
    @CsvSource(textBlock = """
            enable,     enabled
            enabeld,    enabled
            enablled,   enabled
            anabled,    enabled
            is_enabled, enabled
            role,       roles
            last_name,  lastName
            Last-Names, lastName
            ID,         id
            Notes,      notes
            """)
    void findsTheFieldThatWasMeant(String name, String meant) {
        assertThat(NearMiss.of(name, FIELDS)).contains(meant);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "_", "enabled", "note", "disabled", "name", "firstName", "lastName2", "sid", "rule"})
    void aRealFieldOrAnotherWordIsNoNearMiss(String name) {
        assertThat(NearMiss.of(name, FIELDS)).isEmpty();
    }
}
