package dev.countersign.gateway.settings;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.PlaceholdersResolver;
import org.springframework.boot.context.properties.bind.PropertySourcesPlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/** Binds a list entry by entry. Spring's binder goes through all properties for each list within each entry. */
final class LongLists {
    /** The properties of one entry. */
    private record Entry(ConfigurationPropertySource source, List<ConfigurationPropertyName> names)
            implements IterableConfigurationPropertySource {
        @Override
        public Stream<ConfigurationPropertyName> stream() {
            return names.stream();
        }

        @Override
        public @Nullable ConfigurationProperty getConfigurationProperty(ConfigurationPropertyName name) {
            return source.getConfigurationProperty(name);
        }
    }

    private LongLists() {}

    static <T> List<T> bind(Environment environment, String key, Class<T> type) {
        ConfigurationPropertyName list = ConfigurationPropertyName.of(key);
        List<Entry> entries = entriesOf(list, environment);
        if (entries.isEmpty()) {
            return requireNonNull(
                    Binder.get(environment).bind(list, Bindable.listOf(type)).orElse(List.of()));
        }
        PlaceholdersResolver placeholders = new PropertySourcesPlaceholdersResolver(environment);
        return IntStream.range(0, entries.size())
                .mapToObj(index -> new Binder(List.of(entries.get(index)), placeholders)
                        .bindOrCreate(key + "[" + index + "]", type))
                .toList();
    }

    /** Of the first source that has the list. None unless they are numbered from 0: the binder says what else means. */
    private static List<Entry> entriesOf(ConfigurationPropertyName list, Environment environment) {
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
            if (source.getConfigurationProperty(list) != null) {
                break;
            }
            if (source instanceof IterableConfigurationPropertySource names) {
                Map<String, List<ConfigurationPropertyName>> byIndex = names.stream()
                        .filter(list::isAncestorOf)
                        .collect(Collectors.groupingBy(name ->
                                name.getElement(list.getNumberOfElements(), ConfigurationPropertyName.Form.UNIFORM)));
                List<Entry> entries = IntStream.range(0, byIndex.size())
                        .mapToObj(index -> new Entry(source, byIndex.getOrDefault(Integer.toString(index), List.of())))
                        .toList();
                if (!entries.isEmpty()) {
                    return entries.stream().anyMatch(entry -> entry.names().isEmpty()) ? List.of() : entries;
                }
            }
        }
        return List.of();
    }
}
