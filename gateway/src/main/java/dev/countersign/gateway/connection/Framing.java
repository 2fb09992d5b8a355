package dev.countersign.gateway.connection;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;

/** How an HTTP/1.1 message says where its body ends. */
public final class Framing {
    private Framing() {}

    /** Netty decodes only "chunked". We drop the header, so any other coding would be mistaken for the content. */
    public static boolean hasOtherCoding(HttpHeaders headers) {
        return headers.contains(HttpHeaderNames.TRANSFER_ENCODING)
                && !String.join(",", headers.getAll(HttpHeaderNames.TRANSFER_ENCODING))
                        .equalsIgnoreCase("chunked");
    }
}
