package dev.countersign.gateway.forward;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.util.StringUtils;

/** Headers that belong to one connection and end with it (RFC 9110, section 7.6.1). */
final class HopByHop {
    private static final List<AsciiString> ALWAYS = Stream.of(
                    "connection",
                    "keep-alive",
                    "proxy-connection",
                    "proxy-authorization",
                    "proxy-authenticate",
                    "te",
                    "transfer-encoding",
                    "upgrade",
                    "expect",
                    "http2-settings",
                    // Netty's own, by which it carries HTTP/2's fields in HTTP/1.1's form.
                    "x-http2-stream-id",
                    "x-http2-scheme",
                    "x-http2-path",
                    "x-http2-stream-weight",
                    "x-http2-stream-promise-id",
                    "x-http2-stream-dependency-id")
            .map(AsciiString::cached)
            .toList();

    private HopByHop() {}

    static boolean is(CharSequence name) {
        for (AsciiString header : ALWAYS) {
            if (header.length() == name.length() && header.contentEqualsIgnoreCase(name)) {
                return true;
            }
        }
        return false;
    }

    /** Keeps the headers that frame the message, because without them its body would be read as the next request. */
    static void removeNamedInConnection(HttpHeaders headers) {
        if (!headers.contains(HttpHeaderNames.CONNECTION)) {
            return;
        }
        for (String value : headers.getAll(HttpHeaderNames.CONNECTION)) {
            if (is(value)) {
                continue;
            }
            for (String name : StringUtils.tokenizeToStringArray(value, ",")) {
                if (!is(name) && !HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)) {
                    headers.remove(name);
                }
            }
        }
    }
}
