package dev.countersign.service.database;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import javax.security.sasl.SaslException;
import org.jspecify.annotations.Nullable;

/**
 * The other half of {@code channel_binding=require}. R2DBC's driver binds a SCRAM login to the channel, but it gives the
 * password to a server that simply asks for it, and believes one that asks for nothing.
 */
final class ScramOnly extends LengthFieldBasedFrameDecoder {
    private static final int LONGEST_MESSAGE = 1 << 16;
    private static final byte AUTHENTICATION = 'R';

    /** AuthenticationSASL, SASLContinue, SASLFinal and AuthenticationOk. */
    private final Queue<Integer> steps = new ArrayDeque<>(List.of(10, 11, 12, 0));

    ScramOnly() {
        super(LONGEST_MESSAGE, 1, 4, -4, 0);
    }

    @Override
    protected @Nullable Object decode(ChannelHandlerContext context, ByteBuf bytes) throws Exception {
        ByteBuf message = (ByteBuf) super.decode(context, bytes);
        if (message == null || message.getByte(0) == 'E' || message.getByte(0) == 'N' || message.getByte(0) == 'v') {
            return message;
        }
        if (message.getByte(0) != AUTHENTICATION || !Objects.equals(steps.peek(), message.getInt(5))) {
            message.release();
            bytes.skipBytes(bytes.readableBytes());
            throw new SaslException("channel_binding=require, but the server does not log in by SCRAM");
        }
        steps.remove();
        if (steps.isEmpty()) {
            context.pipeline().remove(this);
        }
        return message;
    }
}
