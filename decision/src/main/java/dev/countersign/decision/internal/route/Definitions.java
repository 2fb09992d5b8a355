package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.settings.Section;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;

/** Reads lists of Spring Cloud Gateway's predicates and filters. */
public final class Definitions {
    private Definitions() {}

    /** Spring Cloud Gateway's two spellings: {@code Name=a, b}, or {@code name} and {@code args}. */
    public static <T> List<T> read(
            Section list, Function<String, T> shortForm, BiFunction<String, Map<String, String>, T> longForm) {
        List<T> definitions = new ArrayList<>();
        for (Section item : list.items()) {
            if (item.isValue()) {
                String text = item.textWithPatterns();
                if (!text.isEmpty()) {
                    definitions.add(
                            text.indexOf('=') > 0
                                    ? shortForm.apply(text)
                                    : longForm.apply(text, new LinkedHashMap<>()));
                }
            } else {
                Map<String, String> args = new LinkedHashMap<>();
                item.withKeys("name", "args")
                        .at("args")
                        .byLiteralName(false)
                        .forEach((name, values) -> args.put(name, String.join(",", values)));
                definitions.add(longForm.apply(item.at("name").required(), args));
            }
        }
        return definitions;
    }

    static PredicateDefinition predicate(String name, Map<String, String> args) {
        PredicateDefinition definition = new PredicateDefinition();
        definition.setName(name);
        definition.setArgs(args);
        return definition;
    }
}
