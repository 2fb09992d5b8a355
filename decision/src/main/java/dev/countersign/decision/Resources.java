package dev.countersign.decision;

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
 * describes alike, so a reload loses none of them. Nothing reaches for the network before {@link #start}.
 */
public final class Resources implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(Resources.class);

    private final Map<Object, AutoCloseable> inherited;
    private final Map<Object, AutoCloseable> held = new HashMap<>();
    private final List<Runnable> notStarted = new ArrayList<>();

    public Resources() {
        this(Map.of());
    }

    private Resources(Map<Object, AutoCloseable> inherited) {
        this.inherited = new HashMap<>(inherited);
    }

    synchronized Resources next() {
        return new Resources(held);
    }

    /** The resource that the identity describes, opened unless there is one. Equal identities mean equal types. */
    @SuppressWarnings("unchecked")
    public synchronized <T extends AutoCloseable> T share(Object identity, Supplier<T> open, Consumer<T> start) {
        T known = (T) held.getOrDefault(identity, inherited.get(identity));
        T resource = known != null ? known : open.get();
        if (known == null) {
            notStarted.add(() -> start.accept(resource));
        }
        held.put(identity, resource);
        return resource;
    }

    /** A resource that ends with its snapshot. */
    synchronized <T extends AutoCloseable> T own(T resource) {
        held.put(new Object(), resource);
        return resource;
    }

    synchronized void start() {
        inherited.clear();
        notStarted.forEach(Runnable::run);
        notStarted.clear();
    }

    synchronized void closeAllBut(Resources kept) {
        held.forEach((identity, resource) -> {
            try {
                if (!kept.held.containsKey(identity)) {
                    resource.close();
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
