package dev.countersign.gateway.startup;

import dev.countersign.tokens.keys.KeyRing;
import dev.countersign.tokens.keys.Secrets;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.List;

/** Secrets and keys that nobody trusts, for work that is only done to load its classes. */
final class Throwaway {
    private Throwaway() {}

    static String secret() {
        byte[] secret = new byte[32];
        new SecureRandom().nextBytes(secret);
        return Base64.getEncoder().encodeToString(secret);
    }

    static KeyRing keys() {
        Duration day = Duration.ofDays(1);
        return new KeyRing(Secrets.fromBase64(List.of(secret())), "throwaway", day, day, Clock.systemUTC());
    }
}
