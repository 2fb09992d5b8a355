package dev.countersign.tokens.problem;

import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A request that will not be served, with a reason that its sender may read.
 *
 * <p>It has no stack trace: refusals are ordinary outcomes, and a stranger decides how many there are.
 */
public final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final Code code;
    private final String detail;
    private final transient List<FieldError> errors;
    private final @Nullable Duration retryAfter;
    private @Nullable String issuer;
    private @Nullable String claimedIssuer;
    private @Nullable String claimedClient;
    private @Nullable String allow;
    private @Nullable String reason;
    private transient @Nullable StepUp stepUp;
    private transient Challenge challenge = Challenge.PLAIN;

    public Refusal(Code code, String detail) {
        this(code, detail, List.of(), null);
    }

    private Refusal(Code code, String detail, List<FieldError> errors, @Nullable Duration retryAfter) {
        super(code.text() + ": " + detail, null, false, false);
        this.code = code;
        this.detail = detail;
        this.errors = errors;
        this.retryAfter = retryAfter;
    }

    /** A 400 that names one wrong field. */
    public static Refusal invalid(String field, String message) {
        return invalid(List.of(new FieldError(field, message)));
    }

    /** A 400 that names every wrong field. */
    public static Refusal invalid(List<FieldError> errors) {
        String detail = errors.stream()
                .map(error -> error.field() + ": " + error.message())
                .collect(Collectors.joining("; "));
        return new Refusal(Code.INVALID_REQUEST, detail, List.copyOf(errors), null);
    }

    /** A refusal that passes with time: 429 or 503. */
    public static Refusal forNow(Code code, String detail, Duration retryAfter) {
        return new Refusal(code, detail, List.of(), retryAfter);
    }

    /** A 503 for something that the sender may ask for again after a second. */
    public static Refusal outage(Code code, String cause) {
        return forNow(code, cause + ". Try again shortly.", Duration.ofSeconds(1));
    }

    /** A 405, with the methods for its {@code Allow} header (RFC 9110, section 15.5.6). */
    public static Refusal methodNotAllowed(String detail, String allow) {
        Refusal refusal = new Refusal(Code.METHOD_NOT_ALLOWED, detail);
        refusal.allow = allow;
        return refusal;
    }

    /** A 401 for a good credential whose login was too weak or too long ago. */
    public static Refusal forStepUp(StepUp needed) {
        Refusal refusal =
                new Refusal(Code.STEP_UP_REQUIRED, "This request needs " + needed.inWords() + ". Log in again.");
        refusal.stepUp = needed;
        return refusal;
    }

    public @Nullable StepUp stepUp() {
        return stepUp;
    }

    /** The same refusal, with a reason that is for the log and never for the sender. */
    public Refusal because(String forTheLog) {
        Refusal copy = copy(detail);
        copy.reason = forTheLog;
        return copy;
    }

    public @Nullable String reason() {
        return reason;
    }

    @Nullable
    String allow() {
        return allow;
    }

    /** The same refusal, noting for the log which configured issuer the token claimed to be from. */
    public Refusal ofIssuer(String name) {
        Refusal copy = copy(detail);
        copy.issuer = name;
        return copy;
    }

    /** The same refusal, noting for the log the {@code iss} and the client that the token names. Neither is verified. */
    public Refusal claiming(@Nullable String iss, @Nullable String clientId) {
        Refusal copy = copy(detail);
        copy.claimedIssuer = iss;
        copy.claimedClient = clientId;
        return copy;
    }

    public @Nullable String claimedIssuer() {
        return claimedIssuer;
    }

    public @Nullable String claimedClient() {
        return claimedClient;
    }

    /** The same refusal, saying which field's token it is about. */
    public Refusal about(String field) {
        return copy(field + ": " + detail);
    }

    /** The same refusal, with more to say in {@code WWW-Authenticate}. */
    public Refusal with(Challenge fuller) {
        Refusal copy = copy(detail);
        copy.challenge = fuller;
        return copy;
    }

    Challenge challenge() {
        return challenge;
    }

    private Refusal copy(String newDetail) {
        Refusal copy = new Refusal(code, newDetail, errors, retryAfter);
        copy.issuer = issuer;
        copy.claimedIssuer = claimedIssuer;
        copy.claimedClient = claimedClient;
        copy.allow = allow;
        copy.reason = reason;
        copy.stepUp = stepUp;
        copy.challenge = challenge;
        return copy;
    }

    public @Nullable String issuer() {
        return issuer;
    }

    public Code code() {
        return code;
    }

    public String detail() {
        return detail;
    }

    public List<FieldError> errors() {
        return errors;
    }

    public @Nullable Duration retryAfter() {
        return retryAfter;
    }
}
