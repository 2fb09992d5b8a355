package dev.countersign.decision.internal.login;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/** An OAuth error that an issuer has sent (RFC 6749, sections 4.1.2.1 and 5.2). Its text is a stranger's. */
final class IssuerError extends RuntimeException {
    private static final long serialVersionUID = 1L;
    private static final int MAX_LENGTH = 300;
    private static final Set<String> PASSING = Set.of("temporarily_unavailable", "server_error", "slow_down");
    private static final Set<String> ABOUT_THE_CLIENT = Set.of("invalid_client", "unauthorized_client");

    private final String error;
    private final int status;

    IssuerError(String error, @Nullable String description, int status) {
        super(
                StringUtils.truncate(description == null ? error : error + " (" + description + ")", MAX_LENGTH),
                null,
                false,
                false);
        this.error = error;
        this.status = status;
    }

    /** Issuers differ in their codes for a dead refresh token. A wrong secret is our fault, and must log nobody out. */
    boolean endsTheSession() {
        return error.equals("invalid_grant")
                || (status != 401 && !PASSING.contains(error) && !ABOUT_THE_CLIENT.contains(error));
    }

    Refusal asFailedLogin(String issuer) {
        Code code = error.equals("access_denied")
                ? Code.ACCESS_DENIED
                : PASSING.contains(error) ? Code.ISSUER_UNAVAILABLE : Code.LOGIN_FAILED;
        return new Refusal(
                code,
                "The issuer " + issuer + " refused the login: " + getMessage() + "."
                        + (ABOUT_THE_CLIENT.contains(error) ? " Check login.client-id and client-secret." : ""));
    }
}
