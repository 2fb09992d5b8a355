package dev.countersign.decision.internal.settings;

import java.util.function.Supplier;

/** A wrong setting. The message names the key and the fix, and never a secret's value. */
public final class SettingsException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public SettingsException(String key, String problem) {
        super(key + ": " + problem, null, false, false);
    }

    /** The value of a step whose {@link IllegalArgumentException} is this key's fault. */
    public static <T> T blaming(String key, Supplier<T> step) {
        try {
            return step.get();
        } catch (IllegalArgumentException wrong) {
            throw new SettingsException(key, String.valueOf(wrong.getMessage()));
        }
    }
}
