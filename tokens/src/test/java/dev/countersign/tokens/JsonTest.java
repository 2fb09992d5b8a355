package dev.countersign.tokens;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonTest {
    private final List<Map<String, Object>> seen = new ArrayList<>();

    private boolean read(String text) {
        return Json.forEachObject(text.getBytes(UTF_8), seen::add);
    }

    @Test
    void objectsAreHandedOverInOrderAndBlankLinesAreNone() {
        assertThat(read("\n{\"a\":1}\r\n \n{}\n{\"a\":{\"b\":[\"ü\"]}}\n")).isTrue();
        assertThat(read("\n")).isTrue();

        assertThat(seen).containsExactly(Map.of("a", 1), Map.of(), Map.of("a", Map.of("b", List.of("ü"))));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"null", "1", "\"a\"", "[{}]", "<html>", "{\"a\":", "{\"a\":\"b", "}", ",", "{\"a\":1,\"a\":2}"})
    void nothingIsReadPastWhatIsNoObject(String line) {
        assertThat(read("{\"before\":1}\n" + line + "\n{\"after\":1}\n")).isFalse();
        assertThat(read(line + "\n")).isFalse();

        assertThat(seen).containsExactly(Map.of("before", 1));
    }
}
