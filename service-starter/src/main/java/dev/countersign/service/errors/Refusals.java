package dev.countersign.service.errors;

import dev.countersign.service.Caller;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.FieldError;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.security.access.AccessDeniedException;
import org.springframework.security.authentication.AuthenticationCredentialsNotFoundException;
import org.springframework.web.ErrorResponse;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.server.ServerWebExchange;

/** Decides whose fault an exception is, and says so in our own words. */
final class Refusals {
    private static final int MAX_CAUSES = 16;

    private Refusals() {}

    static Refusal of(Throwable error, ServerWebExchange exchange) {
        List<Throwable> causes = Stream.iterate(error, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSES)
                .toList();
        for (Throwable cause : causes) {
            if (cause instanceof Refusal refusal) {
                return refusal;
            }
        }
        if (error instanceof AccessDeniedException || error instanceof AuthenticationCredentialsNotFoundException) {
            Caller caller = exchange.getAttribute(Caller.class.getName());
            return caller == null ? of(Code.TOKEN_MISSING) : Denials.of(error, caller);
        }
        if (Outages.isAmong(causes)) {
            return of(Code.SERVICE_UNAVAILABLE);
        }
        if (causes.stream().anyMatch(DataBufferLimitException.class::isInstance)) {
            return of(Code.TOO_LARGE);
        }
        List<FieldError> fields = WrongFields.of(error, causes);
        return fields.isEmpty() ? of(Code.forStatus(status(error))) : Refusal.invalid(fields);
    }

    private static int status(Throwable error) {
        if (error instanceof ErrorResponse response) {
            return response.getStatusCode().value();
        }
        ResponseStatus declared = AnnotatedElementUtils.findMergedAnnotation(error.getClass(), ResponseStatus.class);
        return declared == null ? 500 : declared.code().value();
    }

    private static Refusal of(Code code) {
        return new Refusal(
                code,
                switch (code) {
                    case INVALID_REQUEST -> "The request is not one that this endpoint takes.";
                    case TOKEN_MISSING -> "This needs a caller. Send a token, through the gateway.";
                    case ACCESS_DENIED -> "The caller may not do this.";
                    case NOT_FOUND -> "There is nothing at this path.";
                    case METHOD_NOT_ALLOWED -> "This path does not take this method. Allow lists those that it does.";
                    case NOT_ACCEPTABLE -> "This endpoint has no answer of a type that the Accept header allows.";
                    case REQUEST_TIMEOUT -> "The request took too long to arrive. Send it again.";
                    case VERSION_CONFLICT -> "This has changed since you read it. Read it again.";
                    case TOO_LARGE -> "The request's body is larger than this endpoint accepts.";
                    case UNSUPPORTED_MEDIA_TYPE ->
                        "This endpoint does not read that Content-Type. For JSON, send application/json.";
                    case RATE_LIMITED -> "Too many requests. Try again after the time in Retry-After.";
                    case SERVICE_UNAVAILABLE, UPSTREAM_UNAVAILABLE, UPSTREAM_TIMEOUT ->
                        "The service is overloaded or cannot reach something that it needs. Try again shortly.";
                    default -> "The service failed. Its log has the cause under this request id.";
                });
    }
}
