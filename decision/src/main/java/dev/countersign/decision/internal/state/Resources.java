package dev.countersign.decision.internal.state;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What a snapshot holds open: fetched keys, feeds, counts, health checks. The next snapshot takes over each one that it
 * describes alike, so a reload keeps those whose settings are the same. Background work begins at {@link #start}.
 */
public final class Resources implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(Resources.class);

    private final Map<Key<?>, Object> inherited;
    private final Map<Key<?>, Object> held = new HashMap<>();
    private final List<Runnable> notStarted = new ArrayList<>();

    /** The identity is made of the settings that the resource was opened with, and may hold nulls. */
    private record Key<T>(Class<T> type, List<?> identity) {}

    public Resources() {
        this(Map.of());
    }

    private Resources(Map<Key<?>, Object> inherited) {
        this.inherited = new HashMap<>(inherited);
    }

    public synchronized Resources next() {
        return new Resources(held);
    }

    /** The resource of this type that the identity describes. One that has to be opened is started with the snapshot. */
    public synchronized <T> T share(Class<T> type, List<?> identity, Supplier<T> open, Consumer<T> start) {
        Key<T> key = new Key<>(type, identity);
        T known = type.cast(held.getOrDefault(key, inherited.get(key)));
        T resource = known != null ? known : open.get();
        if (known == null) {
            notStarted.add(() -> start.accept(resource));
        }
        held.put(key, resource);
        return resource;
    }

    /** The same, for a resource that needs no start. */
    public <T> T share(Class<T> type, List<?> identity, Supplier<T> open) {
        return share(type, identity, open, idle -> {});
    }

    public synchronized void start() {
        inherited.clear();
        notStarted.forEach(Runnable::run);
        notStarted.clear();
    }

    public synchronized void closeAllBut(Resources kept) {
        held.forEach((key, resource) -> {
            try {
                if (!kept.held.containsKey(key) && resource instanceof AutoCloseable open) {
                    open.close();
                }
            } catch (Exception failure) {
                log.warn("Could not close a {}", resource.getClass().getSimpleName(), failure);
            }
        });
    }

    @Override
    public void close() {
        closeAllBut(new Resources());
    }
}
