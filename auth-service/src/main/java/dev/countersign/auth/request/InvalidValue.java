package dev.countersign.auth.request;

/** Text that is not a value of the kind asked for. The message says why, and never repeats the text. */
public final class InvalidValue extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final String reason;

    public InvalidValue(String reason) {
        super(reason, null, false, false);
        this.reason = reason;
    }

    public String reason() {
        return reason;
    }
}
