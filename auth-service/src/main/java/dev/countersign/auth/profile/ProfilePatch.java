package dev.countersign.auth.profile;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Names;
import dev.countersign.auth.request.BodyShape;
import dev.countersign.auth.request.Fields;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A JSON Merge Patch (RFC 7396) of one's own account. */
final class ProfilePatch {
    private static final BodyShape SHAPE = new BodyShape(ProfileController.ProfileChange.class);

    private ProfilePatch() {}

    /** The new names. A client may send back the account that it read, but is told if it asks for more than that. */
    static Names apply(Map<String, Object> patch, Account account) {
        SHAPE.checkMergePatch(patch);
        Fields fields = new Fields();
        if (patch.containsKey("password")) {
            fields.reject("password", "is changed with PUT /accounts/me/password");
        }
        requireUnchanged(fields, patch, "email", account.email());
        requireUnchanged(fields, patch, "roles", account.roles());
        requireUnchanged(fields, patch, "enabled", account.enabled());
        return Names.read(
                        fields,
                        name(fields, patch, "firstName", account.firstName()),
                        name(fields, patch, "lastName", account.lastName()))
                .get();
    }

    private static void requireUnchanged(Fields fields, Map<String, Object> patch, String field, Object present) {
        if (patch.containsKey(field) && !present.equals(patch.get(field))) {
            fields.reject(field, "cannot be changed here");
        }
    }

    private static @Nullable String name(
            Fields fields, Map<String, Object> patch, String field, @Nullable String present) {
        Object value = patch.getOrDefault(field, present);
        if (value instanceof String text) {
            return text;
        }
        if (value != null) {
            fields.reject(field, "must be text or null");
        }
        return null;
    }
}
