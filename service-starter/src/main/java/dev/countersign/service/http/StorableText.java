package dev.countersign.service.http;

import dev.countersign.tokens.problem.FieldError;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import org.springframework.util.MultiValueMap;

/** PostgreSQL cannot hold NUL, and half a surrogate pair turns into a question mark on its way to any store or hash. */
final class StorableText {
    static final String FAULT = "must not contain a NUL character or half of a surrogate pair";
    static final int MAX_FIELDS_NAMED = 50;

    private StorableText() {}

    static boolean test(String text) {
        return text.codePoints().noneMatch(point -> point == 0 || Character.getType(point) == Character.SURROGATE);
    }

    /** Refuses a query or form with a name or value that cannot be stored. */
    static void check(MultiValueMap<String, String> fields) {
        List<FieldError> errors = fields.entrySet().stream()
                .filter(field -> !test(field.getKey())
                        || field.getValue().stream().anyMatch(value -> value != null && !test(value)))
                .limit(MAX_FIELDS_NAMED)
                .map(field -> error(field.getKey()))
                .toList();
        if (!errors.isEmpty()) {
            throw Refusal.invalid(errors);
        }
    }

    static FieldError error(String field) {
        return new FieldError(field.replaceAll("[\\x00\\p{Cs}]", "?"), FAULT);
    }
}
