package dev.countersign.auth.accounts;

import dev.countersign.auth.database.Columns;
import java.util.UUID;

/** An account with what never leaves the service. */
public record StoredAccount(Account account, String emailKey, String passwordHash) {

    static StoredAccount read(Columns row) {
        return new StoredAccount(
                Account.read(row), row.get("email_key", String.class), row.get("password_hash", String.class));
    }

    public UUID id() {
        return account.id();
    }

    @Override
    public String toString() {
        return "StoredAccount[" + id() + "]";
    }
}
