package dev.countersign.tokens.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.tokens.Durations;
import java.math.BigInteger;
import java.time.Clock;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.HKDFBytesGenerator;
import org.bouncycastle.crypto.params.HKDFParameters;

/**
 * One signing key for each period of time, derived from a secret. Replicas that share the secret agree without
 * talking, and a restart changes nothing.
 *
 * <p>The derivation must never change: tokens that are out there depend on it. A test vector pins it.
 */
public final class KeyRing implements SigningKeys {
    /** Covers a clock that runs ahead, and a verifier that may not fetch again at once. */
    private static final Duration MARGIN = Duration.ofSeconds(60);

    private static final int MAX_KEYS_PER_SECRET = 1000;

    private final Secrets secrets;
    private final String purpose;
    private final long periodSeconds;
    private final long periodsBack;
    private final long periodsAhead;
    private final Clock clock;
    private volatile Window window;

    private record Slot(int secret, long period) {}

    private record Window(long period, SigningKey signing, Map<Slot, SigningKey> published) {}

    /**
     * The ring publishes the previous, current and next key. With a period of seconds it publishes as many more as it
     * takes to cover a token's life.
     *
     * @param purpose a fixed label, so that two programs given one secret by mistake still have different keys
     * @param tokenLifetime the longest that a token signed with these keys lives
     */
    public KeyRing(Secrets secrets, String purpose, Duration period, Duration tokenLifetime, Clock clock) {
        if (period.toSeconds() < 1 || period.toNanosPart() != 0) {
            throw new IllegalArgumentException("the period must be a whole number of seconds, such as 24h");
        }
        this.secrets = secrets;
        this.purpose = purpose;
        this.periodSeconds = period.toSeconds();
        this.periodsBack = periodsIn(tokenLifetime.plus(MARGIN));
        this.periodsAhead = periodsIn(MARGIN);
        this.clock = clock;
        if (periodsBack + periodsAhead >= MAX_KEYS_PER_SECRET) {
            throw new IllegalArgumentException("the period is too short for tokens that live "
                    + Durations.inWords(tokenLifetime) + ": it would take over " + MAX_KEYS_PER_SECRET + " keys");
        }
        this.window = windowAround(currentPeriod(), Map.of());
    }

    @Override
    public SigningKey current() {
        return window().signing();
    }

    @Override
    public byte[] publicKeys() {
        return SigningKey.jwkSet(window().published().values());
    }

    private Window window() {
        Window known = window;
        long period = currentPeriod();
        if (known.period() != period) {
            // Threads that race here derive the same keys, so there is nothing to lock.
            known = windowAround(period, known.published());
            window = known;
        }
        return known;
    }

    private Window windowAround(long now, Map<Slot, SigningKey> known) {
        Map<Slot, SigningKey> published = new LinkedHashMap<>();
        for (int secret = 0; secret < secrets.values().size(); secret++) {
            for (long period = now - periodsBack; period <= now + periodsAhead; period++) {
                Slot slot = new Slot(secret, period);
                SigningKey key = known.get(slot);
                published.put(slot, key != null ? key : derive(slot));
            }
        }
        return new Window(now, requireNonNull(published.get(new Slot(0, now))), published);
    }

    /** HKDF-SHA-256 (RFC 5869) gives 64 bits more than the curve's order has; FIPS 186-5, A.2.1, reduces them. */
    private SigningKey derive(Slot slot) {
        String info = "countersign/v1/" + purpose + "/" + periodSeconds + "/" + slot.period();
        HKDFBytesGenerator hkdf = new HKDFBytesGenerator(new SHA256Digest());
        hkdf.init(new HKDFParameters(secrets.values().get(slot.secret()), null, info.getBytes(UTF_8)));
        byte[] bits = new byte[40];
        hkdf.generateBytes(bits, 0, bits.length);
        return new SigningKey(new BigInteger(1, bits)
                .mod(SigningKey.ORDER.subtract(BigInteger.ONE))
                .add(BigInteger.ONE));
    }

    private long currentPeriod() {
        return Math.floorDiv(clock.millis(), periodSeconds * 1000);
    }

    private long periodsIn(Duration duration) {
        return (duration.toSeconds() + periodSeconds - 1) / periodSeconds;
    }
}
