package dev.countersign.stack;

import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The first administrator, whom the auth-service creates if it has none.
 *
 * @param passwordFile where the password is kept, unless the environment gave it
 */
public record Administrator(
        String email, String password, @Nullable Path passwordFile) {
    static final String EMAIL = "COUNTERSIGN_ADMIN_EMAIL";
    static final String PASSWORD = "COUNTERSIGN_ADMIN_PASSWORD";

    static Administrator of(DataDirectory data) {
        String email = Objects.requireNonNullElse(variable(EMAIL), "admin@countersign.test");
        String password = variable(PASSWORD);
        String owner = Program.AUTH.module();
        return password != null
                ? new Administrator(email, password, null)
                : new Administrator(email, data.secret(owner, PASSWORD), data.secretFile(owner, PASSWORD));
    }

    private static @Nullable String variable(String name) {
        String value = System.getenv(name);
        return value == null || value.isEmpty() ? null : value;
    }

    @Override
    public String toString() {
        return email;
    }
}
