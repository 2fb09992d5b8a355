package dev.countersign.service.database;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.MessageToMessageEncoder;
import java.util.List;

/**
 * Takes {@code extra_float_digits} out of the login. R2DBC's driver always sends it and PgBouncer refuses it; since
 * version 12, PostgreSQL prints floats exactly without it.
 */
final class StartupPacket extends MessageToMessageEncoder<ByteBuf> {
    /** Its length, and the protocol's major and minor version. Names and values follow, each ended by a NUL. */
    private static final int HEAD = 8;

    private static final String UNWANTED = "\0extra_float_digits\0" + "2\0";

    @Override
    protected void encode(ChannelHandlerContext context, ByteBuf first, List<Object> out) {
        context.pipeline().remove(this);
        int start = first.readerIndex();
        int length = first.readableBytes();
        if (length <= HEAD || first.getInt(start) != length || first.getShort(start + 4) != 3) {
            out.add(first.retain());
            return;
        }
        byte[] parameters = first.toString(start + HEAD, length - HEAD, ISO_8859_1)
                .replace(UNWANTED, "\0")
                .getBytes(ISO_8859_1);
        out.add(context.alloc()
                .buffer()
                .writeInt(HEAD + parameters.length)
                .writeInt(first.getInt(start + 4))
                .writeBytes(parameters));
    }
}
