package dev.countersign.auth.accounts;

import dev.countersign.tokens.problem.InvalidValue;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

public enum Role {
    USER,
    ADMIN;

    public static Role parse(@Nullable String name) {
        return Stream.of(values())
                .filter(role -> role.name().equals(name))
                .findAny()
                .orElseThrow(() -> new InvalidValue("the roles are " + List.of(values())));
    }

    /** In a fixed order and without repeats, so that equal sets give equal lists. */
    public static List<Role> parseAll(List<String> names) {
        if (names.isEmpty()) {
            throw new InvalidValue("must name at least one role; to shut an account out, disable it");
        }
        return names.stream().map(Role::parse).distinct().sorted().toList();
    }

    public static List<String> names(List<Role> roles) {
        return roles.stream().map(Role::name).toList();
    }
}
