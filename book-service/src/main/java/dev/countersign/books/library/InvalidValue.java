package dev.countersign.books.library;

/** One value breaks a rule. The message, such as "must not be blank", is for the sender and follows the field's name. */
public final class InvalidValue extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final String rule;

    public InvalidValue(String rule) {
        super(rule, null, false, false);
        this.rule = rule;
    }

    public String rule() {
        return rule;
    }
}
