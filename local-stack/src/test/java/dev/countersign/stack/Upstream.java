package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A service on bare sockets, so that it can behave badly. The last segment of the path says how. */
final class Upstream implements AutoCloseable {
    static final long GIGABYTE = 1L << 30;
    static final String DRIPPED = "0123456789";
    private static final Pattern CONTENT_LENGTH = Pattern.compile("(?im)^content-length: *(\\d+)");

    private final ServerSocket listener = new ServerSocket(0, 200, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Map<String, Integer> openRequests = new ConcurrentHashMap<>();

    Upstream() throws IOException {
        threads.execute(() -> {
            try {
                while (true) {
                    Socket connection = listener.accept();
                    threads.execute(() -> serve(connection));
                }
            } catch (IOException closed) {
                threads.shutdownNow();
            }
        });
    }

    String uri() {
        return "http://127.0.0.1:" + listener.getLocalPort();
    }

    int openRequests(String behaviour) {
        return openRequests.getOrDefault(behaviour, 0);
    }

    private void serve(Socket connection) {
        try (connection) {
            InputStream in = new BufferedInputStream(connection.getInputStream());
            String head = Wire.readHead(in);
            String behaviour = head.replaceFirst("(?s)^\\S+ \\S*/(\\S*) .*", "$1");
            openRequests.merge(behaviour, 1, Integer::sum);
            try {
                answer(behaviour, head, in, connection);
            } finally {
                openRequests.merge(behaviour, -1, Integer::sum);
            }
        } catch (IOException | InterruptedException gone) {
            // The gateway hung up, as several tests want it to.
        }
    }

    private static void answer(String behaviour, String head, InputStream in, Socket connection)
            throws IOException, InterruptedException {
        OutputStream out = connection.getOutputStream();
        switch (behaviour) {
            case "hang" -> in.transferTo(OutputStream.nullOutputStream());
            case "reset" -> connection.setSoLinger(true, 0);
            case "reset-in-short-body", "reset-in-long-body" -> {
                writeHead(out, behaviour.contains("short") ? 1000 : 1_000_000);
                out.write(new byte[500]);
                Thread.sleep(300);
                connection.setSoLinger(true, 0);
            }
            case "drip" -> {
                writeHead(out, DRIPPED.length());
                for (byte each : DRIPPED.getBytes(ISO_8859_1)) {
                    Thread.sleep(400);
                    out.write(each);
                }
            }
            case "gigabyte" -> {
                writeHead(out, GIGABYTE);
                Filler.of(GIGABYTE).transferTo(out);
            }
            case "checksum" -> {
                Matcher length = CONTENT_LENGTH.matcher(head);
                write(out, Filler.checksum(in, length.find() ? Long.parseLong(length.group(1)) : 0));
            }
            case "token" -> write(out, head.replaceFirst("(?is).*\nauthorization: Bearer (\\S+).*", "$1"));
            case "huge-key-set" -> write(out, "{\"keys\": [], \"padding\": \"" + "x".repeat(1 << 20) + "\"}");
            default -> write(out, "{}");
        }
    }

    private static void write(OutputStream out, String body) throws IOException {
        writeHead(out, body.length());
        out.write(body.getBytes(ISO_8859_1));
    }

    private static void writeHead(OutputStream out, long length) throws IOException {
        out.write(("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: " + length + "\r\n\r\n")
                .getBytes(ISO_8859_1));
    }

    @Override
    public void close() throws IOException {
        listener.close();
    }
}
