package dev.countersign.tokens.problem;

/**
 * One value breaks a rule. Whoever knows the field's name turns it into a {@link FieldError}, so the rule is worded to
 * follow that name, as in "must not be blank".
 */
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
