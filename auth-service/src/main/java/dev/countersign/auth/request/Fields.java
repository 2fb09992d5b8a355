package dev.countersign.auth.request;

import dev.countersign.tokens.problem.FieldError;
import dev.countersign.tokens.problem.InvalidValue;
import dev.countersign.tokens.problem.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Turns a request's fields into values, and names all the wrong ones at once.
 *
 * <p>Declare every field first. Getting any of the values then throws the refusal, if there is one.
 */
public final class Fields {
    private final List<FieldError> errors = new ArrayList<>();

    public <S, T> Supplier<T> required(String field, @Nullable S given, Function<S, T> parser) {
        if (given == null || "".equals(given)) {
            reject(field, "is required");
            return () -> {
                throw Refusal.invalid(errors);
            };
        }
        Supplier<Optional<T>> value = optional(field, given, parser);
        return () -> value.get().orElseThrow();
    }

    public <S, T> Supplier<Optional<T>> optional(String field, @Nullable S given, Function<S, T> parser) {
        Optional<T> value = given == null ? Optional.empty() : parse(field, given, parser);
        return () -> {
            if (!errors.isEmpty()) {
                throw Refusal.invalid(errors);
            }
            return value;
        };
    }

    public void reject(String field, String message) {
        errors.add(new FieldError(field, message));
    }

    private <S, T> Optional<T> parse(String field, S given, Function<S, T> parser) {
        try {
            if (given instanceof String text) {
                requireStorable(text);
            }
            return Optional.ofNullable(parser.apply(given));
        } catch (InvalidValue invalid) {
            reject(field, invalid.rule());
            return Optional.empty();
        }
    }

    /** PostgreSQL cannot store NUL, and half a surrogate pair would turn into "?" on its way to UTF-8. */
    private static void requireStorable(String text) {
        if (text.codePoints().anyMatch(point -> point == 0 || Character.getType(point) == Character.SURROGATE)) {
            throw new InvalidValue("must be Unicode text without a NUL character");
        }
    }
}
