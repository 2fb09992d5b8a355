package dev.countersign.service.http;

import io.netty.channel.ChannelHandler.Sharable;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpRequest;
import reactor.netty.channel.ChannelOperations;

/**
 * Holds a request that cannot be parsed until the one before it on its connection is over. A client can have that
 * response whole a moment before the thread that wrote it has noted so. Reactor Netty would give the refusal to that finished request,
 * and the client would wait for ever.
 */
@Sharable
final class UnreadableRequestDelay extends ChannelInboundHandlerAdapter {
    /** Nothing can overtake the request: after a failure the decoder discards all that follows. */
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ChannelOperations<?, ?> previous = (message instanceof HttpRequest request
                        && request.decoderResult().isFailure())
                ? ChannelOperations.get(context.channel())
                : null;
        if (previous == null) {
            context.fireChannelRead(message);
            return;
        }
        previous.onTerminate()
                .onErrorComplete()
                .doOnTerminate(() -> context.executor().execute(() -> context.fireChannelRead(message)))
                .subscribe();
    }
}
