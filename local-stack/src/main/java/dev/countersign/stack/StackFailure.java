package dev.countersign.stack;

/** The stack cannot do what was asked. The message is for the person at the terminal: the cause, and what to do. */
public final class StackFailure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    StackFailure(String message) {
        super(message);
    }

    StackFailure(String message, Exception cause) {
        super(message + ": " + cause, cause);
    }
}
