package dev.countersign.decision.internal.pipeline;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the mechanisms of one snapshot offer to each other and to the doors, by type. */
public final class Components {
    private final Map<Class<?>, Object> byType = new HashMap<>();

    public <T> T add(T component) {
        byType.put(component.getClass(), component);
        return component;
    }

    /** Null if its mechanism is not configured. */
    public <T> @Nullable T find(Class<T> type) {
        return type.cast(byType.get(type));
    }

    public <T> T get(Class<T> type) {
        return requireNonNull(find(type), type::getName);
    }
}
