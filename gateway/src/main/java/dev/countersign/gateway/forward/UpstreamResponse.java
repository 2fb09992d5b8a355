package dev.countersign.gateway.forward;

import dev.countersign.decision.credential.Removals;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.LastHttpContent;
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
import org.jspecify.annotations.Nullable;

/** One response of a service, as far as it has come in. */
final class UpstreamResponse {
    private static final AsciiString CORS = AsciiString.cached("access-control-");

    private final Transfer transfer;
    private boolean headOnly;
    private volatile @Nullable HttpHeaders trailers;

    UpstreamResponse(Transfer transfer) {
        this.transfer = transfer;
    }

    /** CORS is the gateway's alone, so the service's is left out. */
    static void copyHeaders(HttpHeaders from, HttpHeaders to, Removals removals) {
        HopByHop.removeNamedInConnection(from);
        if (!removals.ownCookies().isEmpty() && from.contains(HttpHeaderNames.SET_COOKIE)) {
            List<String> cookies = new ArrayList<>(from.getAll(HttpHeaderNames.SET_COOKIE));
            cookies.removeIf(removals::setsOwnCookie);
            from.set(HttpHeaderNames.SET_COOKIE, cookies);
        }
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = from.iteratorCharSequence(); all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            if (!HopByHop.is(header.getKey()) && !CORS.regionMatches(true, 0, header.getKey(), 0, CORS.length())) {
                to.add(header.getKey(), header.getValue());
            }
        }
    }

    /** Passed on only over HTTP/2, where browsers use it: many HTTP/1.1 clients take a 103 for the final response. */
    void interim(HttpResponse head) {
        transfer.movement().moved();
        Channel client = transfer.client().channel();
        if (client instanceof Http2StreamChannel
                && client.isWritable()
                && head.status().code() > 101) {
            HttpHeaders kept = new DefaultHttpHeaders();
            copyHeaders(head.headers(), kept, transfer.admitted().removals());
            Http2Headers headers =
                    new DefaultHttp2Headers().status(head.status().codeAsText());
            HttpConversionUtil.toHttp2Headers(kept.remove(HttpHeaderNames.CONTENT_LENGTH), headers);
            var unused = client.writeAndFlush(new DefaultHttp2HeadersFrame(headers));
        }
    }

    void end(LastHttpContent last) {
        headOnly = last instanceof HttpResponse;
        trailers = last.trailingHeaders();
    }

    /** Once the response has ended, the connection may be another request's. */
    void closeUnlessEnded(Channel upstream) {
        if (trailers == null) {
            upstream.eventLoop().execute(() -> {
                if (trailers == null) {
                    var unused = upstream.close();
                }
            });
        }
    }

    /** Whether its headers ended an HTTP/2 stream. To gRPC that is not the same as an empty body. */
    boolean isHeadOnly() {
        return headOnly;
    }

    /** Null until the response has come to its proper end. */
    @Nullable
    HttpHeaders trailers() {
        return trailers;
    }
}
