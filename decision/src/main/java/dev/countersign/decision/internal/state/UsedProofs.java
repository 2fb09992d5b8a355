package dev.countersign.decision.internal.state;

import dev.countersign.tokens.Digest;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.util.collection.LongObjectHashMap;
import java.time.Duration;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The DPoP proofs that this gateway has taken. A cache would make room by forgetting one, which could then be used again;
 * this refuses in its place. Proofs are kept in slices by their expiry, so that forgetting them costs nothing.
 */
final class UsedProofs {
    private static final long SLICE_MILLIS = 10_000;

    /** Callers are counted in so many groups, which takes no memory for each of them. */
    private static final int GROUPS = 1024;

    private static final int FAIR_SHARE = 16;

    private final NavigableMap<Long, Slice> byEnd = new TreeMap<>();

    private static final class Slice {
        /** By 64 bits of the digest. Should two be equal, a good proof is refused; a used one is never taken. */
        final LongObjectHashMap<Boolean> proofs = new LongObjectHashMap<>(64, 0.75f);

        final int[] ofGroup = new int[GROUPS];
    }

    /** False if it is there already. Throws a refusal if there is no room. */
    synchronized boolean add(Digest proof, String subject, long now, Duration life, int room) {
        byEnd.headMap(now).clear();
        int group = Math.floorMod(subject.hashCode(), GROUPS);
        int all = 0;
        int own = 0;
        for (Slice slice : byEnd.values()) {
            if (slice.proofs.containsKey(proof.first())) {
                return false;
            }
            all += slice.proofs.size();
            own += slice.ofGroup[group];
        }
        // The second half is kept from busy callers, or one of them could lock everyone out.
        if (all >= room || (all >= room / 2 && own >= room / FAIR_SHARE)) {
            throw Refusal.forNow(
                    Code.SERVICE_UNAVAILABLE,
                    "The gateway has no room to remember another DPoP proof (limits.cache-size). Try again shortly, with a new one.",
                    Duration.ofMillis(byEnd.firstKey() + 1 - now));
        }
        long end = ((now + life.toMillis()) / SLICE_MILLIS + 1) * SLICE_MILLIS;
        Slice slice = byEnd.computeIfAbsent(end, first -> new Slice());
        slice.proofs.put(proof.first(), Boolean.TRUE);
        slice.ofGroup[group]++;
        return true;
    }
}
