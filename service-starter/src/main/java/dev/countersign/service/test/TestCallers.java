package dev.countersign.service.test;

import dev.countersign.service.Caller;
import java.util.Map;
import java.util.Set;

/** Callers for tests. For scopes, a session or claims, use {@link Caller}'s constructor. */
public final class TestCallers {
    private TestCallers() {}

    /** The caller that the gateway makes of this issuer's subject: {@code named("acme", "ada")} is {@code acme|ada}. */
    public static Caller named(String idp, String subject, String... roles) {
        return new Caller(idp + "|" + subject, idp, idp, Set.of(roles), Set.of(), null, Map.of());
    }
}
