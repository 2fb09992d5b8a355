package dev.countersign.auth.settings;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The table of keys in docs/services/accounts.md, against the records that those keys are bound to. */
class AccountsPageTest {
    @Test
    void theManualHasEveryKey() throws IOException {
        Path page = Path.of(System.getProperty("test.project-root"), "docs/services/accounts.md");
        List<String> firstCells = Files.readAllLines(page).stream()
                .dropWhile(line -> !line.startsWith("| Key |"))
                .takeWhile(line -> line.startsWith("|"))
                .map(row -> row.substring(1, row.indexOf('|', 1)))
                .toList();
        String listed = String.join("", firstCells);

        assertThat(keys("", Settings.class))
                .contains("clients.<id>.redirect-uris", "erasure[n].uri")
                .filteredOn(key -> !listed.contains("`" + key + "`"))
                .as("the keys that the page lacks")
                .isEmpty();
    }

    /** The keys at or under this one, as the page writes them. */
    private static List<String> keys(String key, Type type) {
        if (type instanceof ParameterizedType collection) {
            Type[] arguments = collection.getActualTypeArguments();
            if (arguments[arguments.length - 1] instanceof Class<?> entry && entry.isRecord()) {
                return keys(key + (collection.getRawType().equals(Map.class) ? ".<id>" : "[n]"), entry);
            }
        }
        if (type instanceof Class<?> group && group.isRecord()) {
            List<String> found = new ArrayList<>();
            for (RecordComponent component : group.getRecordComponents()) {
                String name = component.getName().replaceAll("[A-Z]", "-$0").toLowerCase(Locale.ROOT);
                found.addAll(keys(key.isEmpty() ? name : key + "." + name, component.getGenericType()));
            }
            return found;
        }
        return List.of(key);
    }
}
