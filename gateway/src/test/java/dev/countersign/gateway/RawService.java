package dev.countersign.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** A service on loopback that reads a request's head, and then does with the socket what the test says. */
public final class RawService implements AutoCloseable {
    private final ServerSocket server;
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Map<String, Handler> handlers = new ConcurrentHashMap<>();
    private final List<Socket> sockets = new CopyOnWriteArrayList<>();

    interface Handler {
        void respond(Socket socket) throws IOException, InterruptedException;
    }

    RawService() {
        try {
            server = new ServerSocket(0, 1000, InetAddress.getLoopbackAddress());
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        var unused = threads.submit(() -> {
            while (true) {
                Socket socket = server.accept();
                sockets.add(socket);
                var unusedToo = threads.submit(() -> serve(socket));
            }
        });
    }

    private Void serve(Socket socket) throws IOException, InterruptedException {
        try (socket) {
            while (true) {
                handlers.get(readUntil("\r\n\r\n", socket).split(" ", 3)[1]).respond(socket);
            }
        }
    }

    public static String readUntil(String end, Socket socket) throws IOException {
        StringBuilder text = new StringBuilder();
        while (!text.toString().endsWith(end)) {
            int next = socket.getInputStream().read();
            if (next < 0) {
                throw new EOFException(text.toString());
            }
            text.append((char) next);
        }
        return text.toString();
    }

    public static void write(String text, Socket socket) throws IOException {
        socket.getOutputStream().write(text.getBytes(ISO_8859_1));
    }

    void on(String target, Handler handler) {
        handlers.put(target, handler);
    }

    void on(String target, String response) {
        on(target, socket -> write(response, socket));
    }

    int connections() {
        return sockets.size();
    }

    void hangUp() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    @Override
    public void close() throws IOException {
        server.close();
        hangUp();
        threads.shutdownNow();
    }

    @Override
    public String toString() {
        return "http://127.0.0.1:" + server.getLocalPort();
    }
}
