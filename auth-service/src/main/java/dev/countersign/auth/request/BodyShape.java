package dev.countersign.auth.request;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.countersign.tokens.problem.FieldError;
import dev.countersign.tokens.problem.NearMiss;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.media.ArraySchema;
import io.swagger.v3.oas.annotations.media.Schema;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.springframework.core.annotation.AnnotatedElementUtils;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.json.JsonMapper;

/**
 * The fields of a record that describes a JSON body. It refuses a body in which one of them is misspelt.
 *
 * <p>Unknown fields are ignored, because released clients may send them. So is a {@link NearMiss} that asks for what
 * happens anyway: one that is empty, or that has the value of the real field beside it, or else that field's default.
 */
public final class BodyShape {
    private static final int MAX_NEAR_MISSES = 32;

    private final Set<String> names = new HashSet<>();

    /** Only optional fields can get lost unnoticed. The controller refuses a body that lacks a required one. */
    private final Map<String, SentValue> defaults = new LinkedHashMap<>();

    private record Miss(String name, String meant, SentValue value) {}

    public BodyShape(Class<?> record) {
        for (RecordComponent component : record.getRecordComponents()) {
            Method accessor = component.getAccessor();
            JsonProperty renamed = accessor.getAnnotation(JsonProperty.class);
            String name = renamed == null || renamed.value().isEmpty() ? component.getName() : renamed.value();
            ArraySchema array = accessor.getAnnotation(ArraySchema.class);
            Schema schema = array == null
                    ? AnnotatedElementUtils.findMergedAnnotation(accessor, Schema.class)
                    : array.arraySchema();
            names.add(name);
            if (schema == null) {
                defaults.put(name, SentValue.NOTHING);
            } else if (!schema.hidden() && schema.requiredMode() != Schema.RequiredMode.REQUIRED) {
                defaults.put(name, SentValue.of(schema.defaultValue()));
            }
        }
    }

    /** In a JSON Merge Patch (RFC 7396) an empty value asks for something too: it clears the field. */
    public void checkMergePatch(Map<String, Object> patch) {
        JsonMapper mapper = JsonMapper.shared();
        try (JsonParser body = mapper.treeAsTokens(mapper.valueToTree(patch))) {
            body.nextToken();
            check(body, true);
        }
    }

    /** The parser stands at the start of the body's object. */
    void check(JsonParser body, boolean mergePatch) {
        Map<String, SentValue> real = new HashMap<>();
        Map<String, Miss> misses = new LinkedHashMap<>();
        while (body.nextToken() == JsonToken.PROPERTY_NAME) {
            String name = body.currentName();
            body.nextToken();
            SentValue value = SentValue.read(body);
            if (names.contains(name)) {
                real.put(name, value);
            } else if (misses.size() < MAX_NEAR_MISSES) {
                NearMiss.of(name, defaults.keySet()).ifPresent(meant -> misses.put(name, new Miss(name, meant, value)));
            }
        }
        List<FieldError> errors = misses.values().stream()
                .filter(miss -> (mergePatch && !real.containsKey(miss.meant())) || !happensAnyway(miss, real))
                .map(miss -> new FieldError(miss.meant(), "is misspelt as `" + miss.name() + "`"))
                .toList();
        if (!errors.isEmpty()) {
            throw Refusal.invalid(errors);
        }
    }

    private boolean happensAnyway(Miss miss, Map<String, SentValue> real) {
        SentValue given = real.getOrDefault(miss.meant(), SentValue.NOTHING);
        return miss.value().addsNothingTo(given.isEmpty() ? defaults.getOrDefault(miss.meant(), given) : given);
    }
}
