package dev.countersign.stack;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.util.BitSet;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

/** Ports on the loopback interface. */
public final class Ports {
    static final String LOOPBACK = "127.0.0.1";

    /** A port that was handed out is free until its server has started, and again while that restarts. */
    private static final BitSet handedOut = new BitSet();

    private Ports() {}

    /** The first of that many free ports in a row, below the range from which outgoing connections take theirs. */
    public static synchronized int freeBlock(int size) {
        int block = ThreadLocalRandom.current()
                .ints(200, 20_000, 32_000)
                .filter(first ->
                        IntStream.range(first, first + size).allMatch(port -> !handedOut.get(port) && isFree(port)))
                .findFirst()
                .orElseThrow(() -> new StackFailure("Found no " + size + " free ports in a row."));
        handedOut.set(block, block + size);
        return block;
    }

    public static boolean isFree(int port) {
        // Clients try ::1 first for "localhost", so whatever listens there would get our requests.
        return isFree(LOOPBACK, port) && (isFree("::1", port) || !canBind("::1", 0));
    }

    static void requireFree(int port, String user) {
        if (!isFree(port)) {
            String state = port < 1024 ? "is in use or reserved for root" : "is in use";
            throw new StackFailure(
                    "Port %d (for %s) %s. Free it, or choose another with --port.".formatted(port, user, state));
        }
    }

    /**
     * On macOS, SO_REUSEADDR lets a socket take one address of a port from a server that listens on all of them. Binding
     * without it would fail on the closed connections of the run before, so a connection is tried as well.
     */
    private static boolean isFree(String address, int port) {
        return canBind(address, port) && !canConnect(address, port);
    }

    static boolean canConnect(String address, int port) {
        try (Socket socket = new Socket(Proxy.NO_PROXY)) {
            socket.connect(new InetSocketAddress(address, port), 1_000);
            // With no server there, a socket that is given this very port as its own connects to itself.
            return socket.getLocalPort() != port;
        } catch (IOException refused) {
            return false;
        }
    }

    /** Without listening: a child that another thread is starting holds a copy of every socket for a moment. */
    private static boolean canBind(String address, int port) {
        try (Socket socket = new Socket(Proxy.NO_PROXY)) {
            socket.setReuseAddress(true);
            socket.bind(new InetSocketAddress(address, port));
            return true;
        } catch (IOException taken) {
            return false;
        }
    }
}
