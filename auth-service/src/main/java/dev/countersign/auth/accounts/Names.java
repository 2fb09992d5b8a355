package dev.countersign.auth.accounts;

import dev.countersign.auth.request.Fields;
import dev.countersign.tokens.problem.InvalidValue;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A person's names, both optional. */
public record Names(@Nullable String first, @Nullable String last) {
    public static final int MAX_LENGTH = 100;

    public static Supplier<Names> read(Fields fields, @Nullable String first, @Nullable String last) {
        Supplier<Optional<String>> firstName = fields.optional("firstName", first, Names::parse);
        Supplier<Optional<String>> lastName = fields.optional("lastName", last, Names::parse);
        return () -> new Names(orNull(firstName.get()), orNull(lastName.get()));
    }

    private static String parse(String typed) {
        String name = typed.strip();
        if (name.codePointCount(0, name.length()) > MAX_LENGTH || name.chars().anyMatch(Character::isISOControl)) {
            throw new InvalidValue("must be one line of at most " + MAX_LENGTH + " characters");
        }
        return name;
    }

    private static @Nullable String orNull(Optional<String> name) {
        return name.filter(text -> !text.isEmpty()).orElse(null);
    }
}
