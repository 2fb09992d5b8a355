package dev.countersign.stack;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

/** Ports on the loopback interface. */
public final class Ports {
    static final String LOOPBACK = "127.0.0.1";

    private Ports() {}

    /** The first of that many free ports in a row, below the range from which outgoing connections take theirs. */
    public static int freeBlock(int size) {
        return ThreadLocalRandom.current()
                .ints(200, 20_000, 32_000)
                .filter(first -> IntStream.range(first, first + size).allMatch(Ports::isFree))
                .findFirst()
                .orElseThrow(() -> new StackFailure("Found no " + size + " free ports in a row."));
    }

    public static boolean isFree(int port) {
        // Clients try ::1 first for "localhost", so whatever listens there would get our requests.
        return canBind(LOOPBACK, port) && (canBind("::1", port) || !canBind("::1", 0));
    }

    static void requireFree(int port, String user) {
        if (!isFree(port)) {
            String state = port < 1024 ? "is in use or reserved for root" : "is in use";
            throw new StackFailure(
                    "Port %d (for %s) %s. Free it, or choose another with --port.".formatted(port, user, state));
        }
    }

    private static boolean canBind(String address, int port) {
        try (ServerSocket socket = new ServerSocket()) {
            socket.bind(new InetSocketAddress(address, port));
            return true;
        } catch (IOException taken) {
            return false;
        }
    }
}
