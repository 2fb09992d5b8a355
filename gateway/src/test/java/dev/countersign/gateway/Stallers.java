package dev.countersign.gateway;

import dev.countersign.testing.Eventually;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2CodecUtil;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Clients that stop half way, and stay connected until this is closed. */
final class Stallers implements AutoCloseable {
    final List<Socket> sockets = new ArrayList<>();
    private final int port;

    interface Stall {
        void by(Stallers stallers) throws IOException;
    }

    Stallers(int port) {
        this.port = port;
    }

    /** Serves a body that never ends, and says nothing of its type. */
    static void download(Socket socket) throws IOException {
        RawService.write("HTTP/1.1 200 OK\r\nContent-Length: 10000000000\r\n\r\n", socket);
        // Or a thousand of these would use up the kernel's memory for all sockets.
        socket.setSendBufferSize(64 << 10);
        byte[] part = new byte[64 << 10];
        while (true) {
            socket.getOutputStream().write(part);
        }
    }

    /** Agrees to a WebSocket, and then drops what it is sent. */
    static void webSocket(Socket socket) throws IOException {
        RawService.write(
                "HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: a\r\n\r\n",
                socket);
        socket.getInputStream().transferTo(OutputStream.nullOutputStream());
    }

    Socket open(String text) throws IOException {
        Socket socket = new Socket();
        sockets.add(socket);
        socket.setReceiveBufferSize(4096);
        socket.setSoTimeout((int) Eventually.PATIENCE.toMillis());
        socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        RawService.write(text, socket);
        return socket;
    }

    /** Reads the response's head and no more. */
    String get(String target) throws IOException {
        return RawService.readUntil("\r\n\r\n", open("GET " + target + " HTTP/1.1\r\nHost: a\r\n\r\n"));
    }

    /** Asks on so many streams of one connection, and never reads. */
    void getOverHttp2(String target, int streams) throws IOException {
        Frames frames = new Frames(open(Frames.PREFACE));
        frames.setting(Http2CodecUtil.SETTINGS_INITIAL_WINDOW_SIZE, 1000);
        for (int n = 0; n < streams; n++) {
            frames.headers(
                    2 * n + 1,
                    true,
                    new DefaultHttp2Headers()
                            .method("GET")
                            .scheme("http")
                            .authority("a")
                            .path(target));
        }
    }

    /** Sends the first bytes of a body of a megabyte, unless the gateway hangs up before. */
    void post(String target, int bytes) throws IOException {
        writeUnlessCutOff(
                open("POST " + target + " HTTP/1.1\r\nHost: a\r\nContent-Length: 1000000\r\n\r\n"), new byte[bytes]);
    }

    /** Gives the head of the response. */
    String openWebSocket(String target) throws IOException {
        return WebSocketHandshake.perform(target, open(""));
    }

    /** Sends nine tenths of a frame of a megabyte on every socket. */
    void stopInsideAFrame() {
        byte[] start = ByteBuffer.allocate(900_000)
                .put((byte) 0x82)
                .put((byte) 0xff)
                .putLong(1_000_000)
                .array();
        sockets.forEach(socket -> writeUnlessCutOff(socket, start));
    }

    private static boolean writeUnlessCutOff(Socket socket, byte[] bytes) {
        try {
            socket.getOutputStream().write(bytes);
            return true;
        } catch (IOException cutOff) {
            return false;
        }
    }

    @Override
    public void close() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
    }
}
