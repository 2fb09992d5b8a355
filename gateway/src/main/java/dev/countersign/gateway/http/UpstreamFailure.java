package dev.countersign.gateway.http;

import org.springframework.core.NestedExceptionUtils;

/** The service could not be reached, or broke off. The cause is for the log, not for the client. */
public final class UpstreamFailure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public UpstreamFailure(Throwable cause) {
        super(NestedExceptionUtils.getMostSpecificCause(cause).toString(), cause, false, false);
    }
}
