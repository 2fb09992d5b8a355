package dev.countersign.decision.internal.exchange;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.Locale;

/** A refusal, with the error that OAuth has for it (RFC 6749, section 5.2; RFC 8693, section 2.2.2). */
public final class OAuthRefusal extends RuntimeException {
    private static final long serialVersionUID = 1L;

    enum Kind {
        INVALID_REQUEST,
        INVALID_CLIENT,
        UNSUPPORTED_GRANT_TYPE,
        INVALID_SCOPE,
        INVALID_TARGET,
        SERVER_ERROR,
        TEMPORARILY_UNAVAILABLE
    }

    private final Kind kind;
    private final int status;
    private final Refusal refusal;

    private OAuthRefusal(Kind kind, int status, Refusal refusal) {
        super(refusal.getMessage(), null, false, false);
        this.kind = kind;
        this.status = status;
        this.refusal = refusal;
    }

    /** An outage of ours stays one, whichever step met it. */
    static OAuthRefusal of(Kind kind, Refusal refusal) {
        int status = refusal.code().status();
        if (status >= 500) {
            return new OAuthRefusal(status == 503 ? Kind.TEMPORARILY_UNAVAILABLE : Kind.SERVER_ERROR, status, refusal);
        }
        return new OAuthRefusal(kind, kind == Kind.INVALID_CLIENT ? 401 : 400, refusal);
    }

    static OAuthRefusal of(Kind kind, Code code, String detail) {
        return of(kind, new Refusal(code, detail));
    }

    /** For a request that could not be read. It keeps HTTP's own status, such as 405 or 413. */
    public static OAuthRefusal unreadable(Refusal refusal) {
        int status = refusal.code().status();
        return status < 500
                ? new OAuthRefusal(Kind.INVALID_REQUEST, status, refusal)
                : of(Kind.INVALID_REQUEST, refusal);
    }

    public String error() {
        return kind.name().toLowerCase(Locale.ROOT);
    }

    /** The detail, in the characters that RFC 6749 allows in {@code error_description}. */
    public String description() {
        return refusal.detail().replace('"', '\'').replaceAll("[^\\x20-\\x5B\\x5D-\\x7E]", "?");
    }

    public int status() {
        return status;
    }

    public Refusal refusal() {
        return refusal;
    }
}
