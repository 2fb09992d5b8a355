package dev.countersign.gateway.forward;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.pipeline.Removals;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.HttpConversionUtil;
import io.netty.util.AsciiString;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/** What the client gets of the head of a service's response. */
final class ResponseHead {
    private static final AsciiString CORS = AsciiString.cached("access-control-");

    private ResponseHead() {}

    /** Leaves out hop-by-hop headers, cookies with the gateway's own names and, unless under report-only, CORS headers. */
    static void copyHeaders(HttpHeaders from, HttpHeaders to, Decision.Admitted admitted) {
        Removals removals = admitted.removals();
        boolean keepsCors = admitted.unenforced() != null;
        HopByHop.removeNamedInConnection(from);
        if (!removals.ownCookies().isEmpty() && from.contains(HttpHeaderNames.SET_COOKIE)) {
            List<String> cookies = new ArrayList<>(from.getAll(HttpHeaderNames.SET_COOKIE));
            cookies.removeIf(removals::setsOwnCookie);
            from.set(HttpHeaderNames.SET_COOKIE, cookies);
        }
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = from.iteratorCharSequence(); all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            if (!HopByHop.is(header.getKey())
                    && (keepsCors || !CORS.regionMatches(true, 0, header.getKey(), 0, CORS.length()))) {
                to.add(header.getKey(), header.getValue());
            }
        }
    }

    /** Passes a 1xx response on to HTTP/2 clients only. Many HTTP/1.1 clients take a 103 for the final response. */
    static void passInterim(HttpResponse head, ProxiedExchange proxied) {
        Channel client = proxied.client().channel();
        if (client instanceof Http2StreamChannel
                && client.isWritable()
                && head.status().code() > 101) {
            HttpHeaders kept = new DefaultHttpHeaders();
            copyHeaders(head.headers(), kept, proxied.admitted());
            Http2Headers headers =
                    new DefaultHttp2Headers().status(head.status().codeAsText());
            HttpConversionUtil.toHttp2Headers(kept.remove(HttpHeaderNames.CONTENT_LENGTH), headers);
            var unused = client.writeAndFlush(new DefaultHttp2HeadersFrame(headers));
        }
    }
}
