package dev.countersign.decision.internal.revoke;

import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.tokens.verify.Logout;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * The logouts that this gateway knows and has not seen in the journal, the oldest first. They are new, or the journal has
 * lost them. Each is written until it has been read back.
 */
final class MissingLogouts {
    private Map<Logout, Missing> missing = new LinkedHashMap<>();

    private record Missing(Logouts.Heard heard, CompletableFuture<Boolean> readBack) {}

    /** For a reading from the journal's start: all are missing until they are seen. */
    synchronized void resetTo(Logouts known) {
        Map<Logout, Missing> before = missing;
        missing = new LinkedHashMap<>();
        for (Logouts.Heard heard : known.all()) {
            Missing earlier = before.get(heard.logout());
            missing.put(heard.logout(), earlier != null ? earlier : new Missing(heard, new CompletableFuture<>()));
        }
    }

    /** Adds it to the known ones, in one step with this list. Gives what completes when it is in the journal. */
    synchronized CompletableFuture<Boolean> add(Logouts.Heard heard, Logouts known) {
        if (known.add(heard)) {
            missing.put(heard.logout(), new Missing(heard, new CompletableFuture<>()));
        }
        if (missing.size() > SharedState.JOURNAL_LENGTH) {
            missing.remove(missing.keySet().iterator().next());
        }
        Missing entry = missing.get(heard.logout());
        return entry == null ? CompletableFuture.completedFuture(true) : entry.readBack();
    }

    void seen(Logout logout) {
        Missing entry;
        synchronized (this) {
            entry = missing.remove(logout);
        }
        if (entry != null) {
            entry.readBack().complete(true);
        }
    }

    /** A full journal has dropped these for lack of room. To write them again would push newer ones out. */
    synchronized void dropUpTo(long heardAt) {
        missing.values().removeIf(entry -> entry.heard().at() <= heardAt);
    }

    synchronized List<Logouts.Heard> oldest(int count) {
        return missing.values().stream().limit(count).map(Missing::heard).toList();
    }
}
