package dev.countersign.auth.callers;

import dev.countersign.auth.accounts.StoredAccount;
import java.util.UUID;

/** A logged-in person, as the database knew them when the request arrived. */
public record Member(StoredAccount stored, UUID session) {

    public UUID id() {
        return stored.id();
    }
}
