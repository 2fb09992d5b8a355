package dev.countersign.gateway;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http2.DefaultHttp2HeadersEncoder;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Flags;
import io.netty.handler.codec.http2.Http2FrameTypes;
import io.netty.handler.codec.http2.Http2Headers;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;

/** One side of an HTTP/2 connection, frame by frame, for a peer that libraries cannot be made to imitate. */
public final class Frames {
    static final String PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

    private final Socket socket;
    private final DataInputStream in;
    private final DefaultHttp2HeadersEncoder encoder = new DefaultHttp2HeadersEncoder();

    @SuppressWarnings("ArrayRecordComponent") // frames are never compared
    public record Frame(int type, int flags, int stream, byte[] payload) {
        boolean endsItsStream() {
            return (type == Http2FrameTypes.DATA || type == Http2FrameTypes.HEADERS)
                    && (flags & Http2Flags.END_STREAM) != 0;
        }
    }

    public Frames(Socket socket) throws IOException {
        this.socket = socket;
        this.in = new DataInputStream(socket.getInputStream());
    }

    public Frame read() throws IOException {
        int lengthAndType = in.readInt();
        return new Frame(lengthAndType & 0xff, in.readUnsignedByte(), in.readInt(), in.readNBytes(lengthAndType >>> 8));
    }

    synchronized void write(int type, int flags, int stream, byte[] payload) throws IOException {
        socket.getOutputStream()
                .write(ByteBuffer.allocate(9 + payload.length)
                        .putInt(payload.length << 8 | type)
                        .put((byte) flags)
                        .putInt(stream)
                        .put(payload)
                        .array());
    }

    /** For the frames whose payload is numbers: RST_STREAM, GOAWAY and WINDOW_UPDATE. */
    public void numbers(int type, int stream, int... numbers) throws IOException {
        ByteBuffer payload = ByteBuffer.allocate(4 * numbers.length);
        IntStream.of(numbers).forEach(payload::putInt);
        write(type, 0, stream, payload.array());
    }

    public void setting(char key, int value) throws IOException {
        write(
                Http2FrameTypes.SETTINGS,
                0,
                0,
                ByteBuffer.allocate(6).putChar(key).putInt(value).array());
    }

    public void headers(int stream, boolean last, Http2Headers headers) throws IOException {
        ByteBuf block = Unpooled.buffer();
        try {
            encoder.encodeHeaders(stream, headers, block);
        } catch (Http2Exception wrong) {
            throw new AssertionError(wrong);
        }
        write(
                Http2FrameTypes.HEADERS,
                Http2Flags.END_HEADERS | (last ? Http2Flags.END_STREAM : 0),
                stream,
                ByteBufUtil.getBytes(block));
    }
}
