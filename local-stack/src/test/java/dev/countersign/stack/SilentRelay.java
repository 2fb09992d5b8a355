package dev.countersign.stack;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** A TCP relay on loopback whose connections can go silent: they stay open, and nothing passes in either direction. */
final class SilentRelay implements AutoCloseable {
    private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Queue<Link> links = new ConcurrentLinkedQueue<>();
    private volatile boolean newOnesWork = true;

    private static final class Link {
        Socket client;
        Socket upstream;
        volatile boolean silent;
        volatile boolean clientLeft;
    }

    SilentRelay(int target) throws IOException {
        threads.execute(() -> {
            try {
                while (true) {
                    Link link = new Link();
                    link.client = server.accept();
                    link.upstream = new Socket(InetAddress.getLoopbackAddress(), target);
                    link.silent = !newOnesWork;
                    links.add(link);
                    threads.execute(() -> copy(link, link.client, link.upstream));
                    threads.execute(() -> copy(link, link.upstream, link.client));
                }
            } catch (IOException closed) {
                // The relay has been closed.
            }
        });
    }

    int port() {
        return server.getLocalPort();
    }

    /** Silences every connection that is open, for good. */
    void silence() {
        links.forEach(link -> link.silent = true);
    }

    void newOnesWork(boolean work) {
        newOnesWork = work;
    }

    /** The silent connections that their clients have not closed. */
    long silentOnesHeld() {
        return links.stream().filter(link -> link.silent && !link.clientLeft).count();
    }

    private static void copy(Link link, Socket from, Socket to) {
        byte[] buffer = new byte[16_384];
        try {
            from.setTcpNoDelay(true);
            for (int count; (count = from.getInputStream().read(buffer)) > 0; ) {
                if (!link.silent) {
                    to.getOutputStream().write(buffer, 0, count);
                }
            }
        } catch (IOException reset) {
            // An end like any other.
        }
        if (from == link.client) {
            link.clientLeft = true;
        }
        if (!link.silent) {
            hangUp(to);
        }
    }

    private static void hangUp(Socket socket) {
        try {
            socket.close();
        } catch (IOException gone) {
            // It is closed either way.
        }
    }

    @Override
    public void close() throws IOException {
        server.close();
        for (Link link : links) {
            hangUp(link.client);
            hangUp(link.upstream);
        }
        threads.shutdown();
    }
}
