package dev.countersign.auth.settings;

/** A setting with which the service cannot start. The message never holds the value, which may be a secret. */
public final class WrongSetting extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public WrongSetting(String key, String problem) {
        this(Settings.PREFIX + "." + key + ": " + problem);
    }

    WrongSetting(String message) {
        super(message);
    }
}
