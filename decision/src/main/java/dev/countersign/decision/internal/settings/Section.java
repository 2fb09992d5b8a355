package dev.countersign.decision.internal.settings;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.AbstractEnvironment;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.util.PlaceholderResolutionException;
import org.springframework.util.StringUtils;

/**
 * A key of the configuration with all that stands under it, from every source.
 *
 * <p>Spring's binder is too forgiving for access rules: it reads an empty {@code roles:} as no rule, passes over unknown
 * environment variables and unresolved placeholders, and drops the colon from a claim named {@code cognito:groups}.
 */
public final class Section {
    private static final Pattern LIST_ENTRY = Pattern.compile("\\[\\d+].*");

    private final String key;
    private final List<Property> properties;
    private final Environment environment;
    private @Nullable Map<String, List<Property>> children;

    private Section(String key, List<Property> properties, Environment environment) {
        this.key = key;
        this.properties = properties;
        this.environment = environment;
    }

    public static Section root(ConfigurableEnvironment environment) {
        return new Section("", Property.allOf(environment), environment).at("countersign");
    }

    public String key() {
        return key;
    }

    public Section at(String child) {
        List<Property> below = children().getOrDefault(Property.plain(child), List.of());
        return new Section(key.isEmpty() ? child : key + "." + child, below, environment);
    }

    /** Sorted out once, or reading 10,000 routes would go through all their properties 10,000 times. */
    private Map<String, List<Property>> children() {
        if (children == null) {
            Map<String, List<Property>> sorted = new HashMap<>();
            properties.forEach(property -> property.below()
                    .forEach((name, below) -> sorted.computeIfAbsent(name, first -> new ArrayList<>())
                            .add(below)));
            children = sorted;
        }
        return children;
    }

    /** For a key with which longer ones begin: in a variable's name, only this tells them apart. */
    public Section atButNot(String child, String... longer) {
        List<Property> others = properties.stream()
                .filter(property -> Stream.of(longer).map(Property::plain).noneMatch(property.below()::containsKey))
                .toList();
        return new Section(key, others, environment).at(child);
    }

    /** A section with nothing in it, for a route that has no keys of ours. */
    public static Section empty(String key) {
        return new Section(key, List.of(), new AbstractEnvironment() {});
    }

    /** Refuses any key but these, and hides the variables that {@link #withKeys} lets pass. */
    public Section limitedTo(List<String> known) {
        return new Section(
                key,
                withKeys(known).properties.stream()
                        .filter(property -> known.stream().map(Property::plain).anyMatch(property.below()::containsKey))
                        .toList(),
                environment);
    }

    /**
     * For the {@code test} command alone, which replaces keys and secrets with its own.
     *
     * @param removed keys under this one, such as {@code routes.*.uri}
     */
    public Section rewritten(List<String> removed, Map<String, String> added) {
        List<List<String>> paths =
                removed.stream().map(path -> List.of(path.split("\\."))).toList();
        List<Property> kept = new ArrayList<>(properties);
        kept.removeIf(property -> paths.stream().anyMatch(property::isUnder));
        added.forEach((name, value) -> kept.add(new Property(0, false, key + "." + name, name, () -> value)));
        return new Section(key, kept, environment);
    }

    public boolean isSet() {
        return !properties.isEmpty();
    }

    /** For keys whose default is "none" and grants nothing: there {@code []} or an empty variable may say so. */
    public Section unlessEmpty() {
        return isValue() && textWithPatterns().isBlank() ? new Section(key, List.of(), environment) : this;
    }

    public SettingsException wrong(String problem) {
        return new SettingsException(key, problem);
    }

    /** Refuses anything under this key but the keys given. */
    public Section withKeys(String... known) {
        return withKeys(List.of(known));
    }

    public Section withKeys(List<String> known) {
        Set<String> plain = known.stream().map(Property::plain).collect(Collectors.toSet());
        if (plain.containsAll(children().keySet())) {
            return this;
        }
        for (Property property : properties) {
            // Other programs' variables, and those that placeholders name, start with COUNTERSIGN_ too.
            if (!Collections.disjoint(plain, property.below().keySet())
                    || (property.variable() && (key.equals("countersign") || isReferredTo(property)))) {
                continue;
            }
            if (property.rest().isEmpty() || LIST_ENTRY.matcher(property.rest()).matches()) {
                throw wrong("it needs keys under it: " + String.join(", ", known));
            }
            throw new SettingsException(
                    property.variable() ? property.name() : key + "." + property.next(),
                    "there is no such key" + suggestion(property.next(), known) + " Known here: "
                            + String.join(", ", known));
        }
        return this;
    }

    private boolean isReferredTo(Property variable) {
        Pattern placeholder = Pattern.compile(Pattern.quote("${" + variable.name()) + "[:}]");
        return properties.stream()
                .anyMatch(other -> placeholder.matcher(raw(other)).find());
    }

    private static String suggestion(String written, List<String> known) {
        String plain = Property.plain(written);
        String stem = plain.substring(0, Math.min(4, plain.length()));
        return known.stream()
                .filter(candidate -> Property.plain(candidate).startsWith(stem))
                .min(Comparator.comparingInt(candidate -> Math.abs(candidate.length() - written.length())))
                .map(candidate -> "; did you mean " + candidate + "?")
                .orElse(".");
    }

    /** The sections under this one whose names the operator chose. */
    public Map<String, Section> named() {
        Map<String, Section> named = new LinkedHashMap<>();
        Map<String, String> byPlainName = new HashMap<>();
        // Files first: only they can tell that MY_API_URI belongs to "my-api" and not to "my".
        for (Property property : properties.stream()
                .sorted(Comparator.comparing(Property::variable))
                .toList()) {
            if (property.rest().isEmpty() && raw(property).isEmpty()) {
                continue;
            }
            if (property.rest().isEmpty() || LIST_ENTRY.matcher(property.rest()).matches()) {
                throw wrong(
                        "it needs a name for each entry, with that entry's keys under the name, not a list or a value");
            }
            String name = property.variable() ? property.next().toLowerCase(Locale.ROOT) : property.next();
            String twin = property.below().keySet().stream()
                    .map(byPlainName::get)
                    .filter(Objects::nonNull)
                    .findFirst()
                    .orElse(null);
            if (twin == null) {
                named.put(name, at(name));
                byPlainName.put(Property.plain(name), name);
            } else if (!property.variable() && !twin.equals(name)) {
                throw wrong(twin + " and " + name + " differ only by letter case or dashes; rename one");
            }
        }
        return named;
    }

    /** The values under this key by their whole names, which may hold dots, colons and slashes. */
    public Map<String, List<String>> byLiteralName(boolean resolvePlaceholders) {
        Map<String, List<String>> values = new LinkedHashMap<>();
        Map<String, Integer> ranks = new HashMap<>();
        for (Property property : properties) {
            String written = property.rest().replaceFirst("\\[\\d+]$", "").replaceFirst("^\\[(.*)]$", "$1");
            String name = property.variable() ? written.toLowerCase(Locale.ROOT) : written;
            if (name.isEmpty()) {
                throw wrong("it needs names with values, such as {name: value}");
            }
            if (ranks.computeIfAbsent(name, first -> property.rank()) == property.rank()) {
                // YAML reads a bare {tenant} as a further key with no value.
                if (resolvePlaceholders && raw(property).isEmpty()) {
                    throw wrong("it is empty at " + name + "; give it a value, and put quotes around one with braces");
                }
                values.computeIfAbsent(name, first -> new ArrayList<>())
                        .add(resolvePlaceholders ? resolved(property) : environment.resolvePlaceholders(raw(property)));
            }
        }
        return values;
    }

    /** The entries of a list, or the one value that stands in its place. A list replaces those of lesser sources. */
    public List<Section> items() {
        List<Property> winning = properties.stream()
                .filter(property -> property.rank() == properties.get(0).rank())
                .toList();
        Section whole = new Section(key, winning, environment);
        if (winning.stream().noneMatch(property -> property.next().matches("\\d+"))) {
            return winning.isEmpty() ? List.of() : List.of(whole);
        }
        List<Section> items = new ArrayList<>();
        int covered = 0;
        for (Section item = whole.at("0"); item.isSet(); item = whole.at(Integer.toString(items.size()))) {
            items.add(new Section(key + "[" + items.size() + "]", item.properties, environment));
            covered += item.properties.size();
        }
        if (covered != winning.size()) {
            throw wrong("its entries must be numbered from 0 without a gap");
        }
        return items;
    }

    public boolean isValue() {
        return isSet() && properties.get(0).rest().isEmpty();
    }

    /** A list; in place of one, a single value, or several with commas between them. */
    public List<String> list() {
        if (isValue()) {
            String text = required();
            List<String> parts =
                    text.contains("{") ? List.of(text) : List.of(StringUtils.tokenizeToStringArray(text, ","));
            if (parts.isEmpty()) {
                throw wrong("it is empty; give it a value, or remove the key");
            }
            return parts;
        }
        return items().stream().map(Section::required).toList();
    }

    /** A list of lists; in place of that, one list. */
    public List<List<String>> lists() {
        if (items().stream().allMatch(Section::isValue)) {
            return isSet() ? List.of(list()) : List.of();
        }
        return items().stream()
                .map(inner -> inner.items().stream().map(Section::required).toList())
                .toList();
    }

    @Nullable
    public String text() {
        return isSet() ? resolved(only()) : null;
    }

    /** For the one key whose empty value means something. */
    public String textOrEmpty() {
        return raw(only()).isEmpty() ? "" : required();
    }

    /** For filters, where an unresolved <code>${name}</code> is a group of a regular expression. */
    public String textWithPatterns() {
        return environment.resolvePlaceholders(raw(only()));
    }

    public String required() {
        String text = text();
        if (text == null) {
            throw wrong("it is missing; add it");
        }
        return text;
    }

    /** The value of a key under this one, to be read as a flag, a number or the like. */
    public Value value(String child) {
        return new Value(at(child));
    }

    private Property only() {
        if (!isValue()) {
            throw wrong("it takes a plain value, not a list or further keys");
        }
        return properties.get(0);
    }

    private String resolved(Property property) {
        try {
            String text = environment.resolveRequiredPlaceholders(raw(property)).strip();
            if (text.isEmpty()) {
                throw wrong("it is empty; give it a value, or remove the key");
            }
            return text;
        } catch (PlaceholderResolutionException unset) {
            Matcher name = Pattern.compile("'([\\w.-]+)'").matcher(String.valueOf(unset.getMessage()));
            throw wrong("it refers to " + (name.find() ? name.group(1) : "a variable") + ", which is not set; set it");
        }
    }

    private static String raw(Property property) {
        Object value = property.value().get();
        return value == null || Map.of().equals(value) ? "" : value.toString();
    }
}
