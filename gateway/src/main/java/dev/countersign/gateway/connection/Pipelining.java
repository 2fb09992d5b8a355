package dev.countersign.gateway.connection;

import dev.countersign.gateway.capacity.BufferAccount;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMessageDecoderResult;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpUtil;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/**
 * Sees pipelined HTTP/1 requests enter and leave the server's queue, and counts their bytes. It hides a request's
 * {@code Connection: close} until its turn, because the server would otherwise close after an earlier response.
 */
final class Pipelining {
    private final BufferAccount account;
    private int waitingHeads;
    private long waitingBytes;
    private boolean lastSeen;
    private List<String> hiddenHeader = List.of();

    Pipelining(BufferAccount account) {
        this.account = account;
    }

    /** What a decoded part of a request takes in memory, roughly. */
    static int sizeOf(Object message) {
        if (!(message instanceof HttpRequest head)) {
            return message instanceof HttpContent part ? part.content().readableBytes() : 0;
        }
        if (head.decoderResult() instanceof HttpMessageDecoderResult decoded) {
            return decoded.totalSize();
        }
        int size = head.uri().length();
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all =
                        head.headers().iteratorCharSequence();
                all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            size += header.getKey().length() + header.getValue().length();
        }
        return size;
    }

    /** Whether a request has said that it is the last. None after it may be served (RFC 9112, section 9.6). */
    boolean hasSeenLast() {
        return lastSeen;
    }

    void enter(Object message) {
        if (message instanceof HttpRequest head) {
            waitingHeads++;
            if (!HttpUtil.isKeepAlive(head) && !head.headers().contains(HttpHeaderNames.UPGRADE)) {
                lastSeen = true;
                hiddenHeader = head.headers().getAll(HttpHeaderNames.CONNECTION);
                HttpUtil.setKeepAlive(head, true);
            }
        }
        if (waitingHeads > 0) {
            count(sizeOf(message));
        }
    }

    /** True for the head of the last request, whose response must close the connection. */
    boolean leave(Object message) {
        if (waitingBytes > 0) {
            count(-Math.min(waitingBytes, sizeOf(message)));
        }
        if (message instanceof HttpRequest head && --waitingHeads == 0 && lastSeen) {
            head.headers().set(HttpHeaderNames.CONNECTION, hiddenHeader);
            return true;
        }
        return false;
    }

    private void count(long bytes) {
        waitingBytes += bytes;
        account.add(bytes);
    }
}
