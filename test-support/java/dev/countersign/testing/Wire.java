package dev.countersign.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.net.SocketFactory;

/** One connection to a loopback port. A response that is cut short is an {@link UncheckedIOException}. */
public final class Wire implements AutoCloseable {
    /** Below the ports that the system picks from, and from a random one, since two test JVMs may run at once. */
    private static final AtomicInteger NEXT_PORT = new AtomicInteger(10_000 + new Random().nextInt(9000));

    private final Socket socket;
    private final InputStream in;

    public Wire(int port) {
        this(SocketFactory.getDefault(), port);
    }

    public Wire(SocketFactory sockets, int port) {
        socket = io(() -> sockets.createSocket(InetAddress.getLoopbackAddress(), port));
        in = io(() -> {
            socket.setSoTimeout((int) Eventually.PATIENCE.toMillis());
            return new BufferedInputStream(socket.getInputStream());
        });
    }

    /** For a program that cannot choose its own. None is given twice, and the system gives none of them to anyone meanwhile. */
    public static int freePort() {
        return IntStream.generate(NEXT_PORT::getAndIncrement)
                .limit(1000)
                .filter(Wire::isFree)
                .findFirst()
                .orElseThrow();
    }

    private static boolean isFree(int port) {
        try (ServerSocket free = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return free.isBound();
        } catch (IOException taken) {
            return false;
        }
    }

    public Wire write(String text) {
        return write(text.getBytes(UTF_8));
    }

    public Wire write(byte[] bytes) {
        return io(() -> {
            socket.getOutputStream().write(bytes);
            return this;
        });
    }

    public Response head() {
        int status = Integer.parseInt(line().substring(9, 12));
        HttpHeaders headers = new DefaultHttpHeaders();
        for (String line = line(); !line.isEmpty(); line = line()) {
            headers.add(
                    line.substring(0, line.indexOf(':')),
                    line.substring(line.indexOf(':') + 1).strip());
        }
        return new Response(status, headers, "");
    }

    public Response response() {
        Response head = head();
        StringBuilder body = new StringBuilder();
        if (head.status() == 204 || head.status() == 304 || head.status() < 200) {
            return head;
        } else if (head.header("Content-Length") != null) {
            body.append(read(Integer.parseInt(head.header("Content-Length"))));
        } else if (head.header("Transfer-Encoding") != null) {
            for (String chunk = chunk(); !chunk.isEmpty(); chunk = chunk()) {
                body.append(chunk);
            }
        } else {
            body.append(rest());
        }
        return new Response(head.status(), head.headers(), body.toString());
    }

    /** The next chunk of a body; empty at its proper end. */
    public String chunk() {
        String chunk = read(Integer.parseInt(line(), 16));
        line();
        return chunk;
    }

    /** All that comes until the other side closes. */
    public String rest() {
        return io(() -> new String(in.readAllBytes(), UTF_8));
    }

    private String line() {
        StringBuilder line = new StringBuilder();
        for (String next = read(1); !next.equals("\n"); next = read(1)) {
            line.append(next);
        }
        return line.toString().strip();
    }

    private String read(int length) {
        return io(() -> {
            byte[] bytes = in.readNBytes(length);
            if (bytes.length < length) {
                throw new EOFException("The connection closed in mid-response");
            }
            return new String(bytes, UTF_8);
        });
    }

    @Override
    public void close() {
        io(() -> {
            socket.close();
            return this;
        });
    }

    private interface Step<T> {
        T run() throws IOException;
    }

    private static <T> T io(Step<T> step) {
        try {
            return step.run();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }
}
