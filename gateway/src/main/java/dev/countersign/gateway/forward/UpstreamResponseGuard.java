package dev.countersign.gateway.forward;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.DecoderResult;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import reactor.netty.NettyPipeline;

/**
 * Watches a service's responses as they are decoded. The client would take an interim one, such as 103, for the final
 * one, and would report an unreadable one with an exception that looks like a bug of ours.
 */
final class UpstreamResponseGuard extends ChannelInboundHandlerAdapter {
    private boolean interim;

    private UpstreamResponseGuard() {}

    static void watch(ChannelPipeline pipeline) {
        if (pipeline.get(NettyPipeline.HttpCodec) != null) {
            pipeline.addAfter(NettyPipeline.HttpCodec, "countersign.responses", new UpstreamResponseGuard());
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof HttpObject part
                && part.decoderResult().cause() instanceof IllegalArgumentException cause) {
            part.setDecoderResult(DecoderResult.failure(new DecoderException(cause)));
        } else if (message instanceof HttpResponse head) {
            interim = head.status().code() / 100 == 1 && head.status().code() != 101;
        }
        if (interim) {
            interim = !(message instanceof LastHttpContent);
            ReferenceCountUtil.release(message);
        } else {
            context.fireChannelRead(message);
        }
    }
}
