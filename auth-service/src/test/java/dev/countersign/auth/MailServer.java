package dev.countersign.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import javax.net.ssl.SSLSocketFactory;

/** An SMTP server on loopback that offers STARTTLS, which GreenMail does not. It serves one client at a time. */
final class MailServer implements AutoCloseable {
    private final ServerSocket server = new ServerSocket(0, 5, InetAddress.getLoopbackAddress());
    private final Queue<String> received = new ConcurrentLinkedQueue<>();
    private final SSLSocketFactory tls;

    MailServer(SSLSocketFactory tls) throws IOException {
        this.tls = tls;
        Thread thread = new Thread(() -> {
            while (!server.isClosed()) {
                try (Socket client = server.accept()) {
                    say(client, "220 ready");
                    converse(client, "plain");
                } catch (IOException refusedOrClosed) {
                    // On to the next client.
                }
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    int port() {
        return server.getLocalPort();
    }

    /** For each mail, whether it came over {@code tls} or {@code plain}. */
    Queue<String> received() {
        return received;
    }

    private void converse(Socket client, String channel) throws IOException {
        BufferedReader lines = new BufferedReader(new InputStreamReader(client.getInputStream(), UTF_8));
        for (String line; (line = lines.readLine()) != null; ) {
            if (line.startsWith("EHLO")) {
                say(client, "250-hello\r\n250 STARTTLS");
            } else if (line.equals("STARTTLS")) {
                say(client, "220 go on");
                converse(tls.createSocket(client, null, true), "tls");
                return;
            } else if (line.equals("DATA")) {
                say(client, "354 go on");
                if (lines.lines().anyMatch("."::equals)) {
                    received.add(channel);
                }
                say(client, "250 taken");
            } else {
                say(client, line.equals("QUIT") ? "221 bye" : "250 yes");
            }
        }
    }

    private static void say(Socket client, String line) throws IOException {
        client.getOutputStream().write((line + "\r\n").getBytes(UTF_8));
    }

    @Override
    public void close() throws IOException {
        server.close();
    }
}
