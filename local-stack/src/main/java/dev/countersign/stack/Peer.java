package dev.countersign.stack;

import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Any other server that a test or a benchmark needs. It must stay in the foreground and stop on SIGTERM. */
public final class Peer extends Child implements AutoCloseable {
    private final ProcessBuilder command;
    private final BooleanSupplier ready;

    private Peer(String name, Path folder, ProcessBuilder command, BooleanSupplier ready) {
        super(name, "TERM", folder.resolve(name + ".log"), folder.resolve(name + ".process"));
        this.command = command;
        this.ready = ready;
    }

    /** Returns when it is ready. Its log goes into the folder, which must exist. */
    public static Peer start(String name, Path folder, ProcessBuilder command, BooleanSupplier ready) {
        Peer peer = new Peer(name, folder, command, ready);
        try {
            peer.start();
            return peer;
        } catch (RuntimeException e) {
            peer.close();
            throw e;
        }
    }

    /** Ready when a GET of that address gives 200. */
    public static BooleanSupplier answers(URI address) {
        return () -> Polling.answersOk(address);
    }

    @Override
    public boolean isReady() {
        return ready.getAsBoolean();
    }

    @Override
    public void close() {
        retire();
    }

    @Override
    ProcessBuilder command(String mark) {
        return command;
    }

    @Override
    List<Integer> ports() {
        return List.of();
    }
}
