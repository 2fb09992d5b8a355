package dev.countersign.books.library;

import dev.countersign.tokens.problem.FieldError;
import dev.countersign.tokens.problem.InvalidValue;
import dev.countersign.tokens.problem.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Gathers what is wrong with a request, so that one answer names every wrong field. */
final class FieldErrors {
    private final List<FieldError> errors = new ArrayList<>();

    /** The value as the rule returns it; null if it is absent or breaks the rule. */
    <T, R> @Nullable R check(String field, @Nullable T value, Function<T, @Nullable R> rule) {
        try {
            return value == null ? null : rule.apply(value);
        } catch (InvalidValue invalid) {
            add(field, invalid.rule());
            return null;
        }
    }

    void add(String field, String message) {
        errors.add(new FieldError(field, message));
    }

    void refuseIfAny() {
        if (!errors.isEmpty()) {
            throw Refusal.invalid(errors);
        }
    }
}
