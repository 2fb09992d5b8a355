package dev.countersign.gateway.upstream;

import java.io.IOException;

/** An HTTP/2 service has said that it did nothing with a request, so any request may be sent again (RFC 9113, section 8.7). */
public final class NotProcessedException extends IOException {
    private static final long serialVersionUID = 1L;

    NotProcessedException(String frame) {
        super("The service turned the request away with " + frame);
    }
}
