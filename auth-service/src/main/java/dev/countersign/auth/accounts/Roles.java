package dev.countersign.auth.accounts;

import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.problem.InvalidValue;
import dev.countersign.tokens.problem.Refusal;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;

/**
 * The roles that an administrator may give. An account can hold others, such as one that has since been taken out of
 * the settings, and those count like any role until they are taken from the account.
 */
@Component
public final class Roles {
    public static final String USER = "USER";
    public static final String ADMIN = "ADMIN";

    /** Equal sets of roles then give equal lists. */
    private static final Comparator<String> ORDER = Comparator.comparing((String role) -> !role.equals(USER))
            .thenComparing(role -> !role.equals(ADMIN))
            .thenComparing(Comparator.naturalOrder());

    private final List<String> known;

    Roles(Settings settings) {
        known = inOrder(Stream.concat(Stream.of(USER, ADMIN), settings.roles().stream()));
    }

    /** Refuses the request if one of the roles in its field is neither known nor among those that the account holds. */
    public void check(String field, List<String> asked, List<String> held) {
        if (!asked.stream().allMatch(role -> known.contains(role) || held.contains(role))) {
            throw Refusal.invalid(field, "the roles are " + known);
        }
    }

    /** For a new account. */
    public List<String> parseKnown(List<String> names) {
        List<String> roles = parse(names);
        if (!known.containsAll(roles)) {
            throw new InvalidValue("the roles are " + known);
        }
        return roles;
    }

    public static List<String> parse(List<String> names) {
        if (names.isEmpty()) {
            throw new InvalidValue("must name at least one role; to shut an account out, disable it");
        }
        if (names.stream().anyMatch(Objects::isNull)) {
            throw new InvalidValue("must not hold null");
        }
        return inOrder(names.stream());
    }

    static List<String> inOrder(Stream<String> roles) {
        return roles.filter(Objects::nonNull).distinct().sorted(ORDER).toList();
    }
}
