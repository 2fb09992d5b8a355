package dev.countersign.testing;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.ReentrantLock;
import reactor.blockhound.BlockHound;

/**
 * A Java agent that puts BlockHound into a packaged jar and takes orders from a {@link Detector} through a file. It
 * reaches Netty by reflection, because Netty may live in the jar's own class loader.
 */
public final class DetectorAgent implements ClassFileTransformer {
    public static final String BLOCKED = "BLOCKED: ";
    public static final String REPORT = "report";
    public static final String BLOCK = "block";
    public static final String LEAK = "leak";

    private final Queue<Throwable> blockingCalls = new ConcurrentLinkedQueue<>();
    private final List<Object> releasedBuffers = new ArrayList<>();
    private final CompletableFuture<Void> installed = new CompletableFuture<>();
    private final Instrumentation instrumentation;
    private final Path orderFile;
    private ClassLoader application;

    private DetectorAgent(Instrumentation instrumentation, Path orderFile) {
        this.instrumentation = instrumentation;
        this.orderFile = orderFile;
    }

    public static void premain(String orderFile, Instrumentation instrumentation) {
        instrumentation.addTransformer(new DetectorAgent(instrumentation, Path.of(orderFile)));
    }

    /**
     * Holds the program at its main class, whose loader can see Netty, until BlockHound is installed. BlockHound would
     * never report an event loop that started during the installation.
     */
    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> redefined, ProtectionDomain domain, byte[] code) {
        if (name != null && name.startsWith("dev/countersign/") && instrumentation.removeTransformer(this)) {
            application = loader;
            // The JVM runs no transformer on a thread that is inside one, so BlockHound needs another thread.
            Thread thread = new Thread(() -> {
                try {
                    run();
                } catch (IOException | ReflectiveOperationException | InterruptedException e) {
                    throw new IllegalStateException(e);
                } finally {
                    installed.complete(null);
                }
            });
            thread.setDaemon(true);
            thread.start();
            installed.join();
        }
        return null;
    }

    private void run() throws IOException, ReflectiveOperationException, InterruptedException {
        // There BlockHound finds the rules of Reactor, Netty and Spring.
        Thread.currentThread().setContextClassLoader(application);
        BlockHound.builder()
                .loadIntegrations()
                .with(instrumentation)
                // SecureRandom reads /dev/urandom, which looks like a file but never waits.
                .allowBlockingCallsInside("sun.security.provider.NativePRNG$RandomIO", "implNextBytes")
                // Recorded and not thrown, so that no error handler can swallow it.
                .blockingMethodCallback(method -> blockingCalls.add(new Throwable(method.toString())))
                .install();
        blockingCalls.clear();
        installed.complete(null);
        Runtime.getRuntime().addShutdownHook(new Thread(this::printBlockingCalls));
        while (true) {
            String order = Files.exists(orderFile) ? Files.readString(orderFile) : "";
            switch (order) {
                case BLOCK -> blockAnEventLoop();
                case LEAK -> leakABuffer();
                case REPORT -> reportLeaks();
                default -> Thread.sleep(100);
            }
            printBlockingCalls();
            if (!order.isEmpty()) {
                Files.delete(orderFile);
            }
        }
    }

    private void printBlockingCalls() {
        for (Throwable call = blockingCalls.poll(); call != null; call = blockingCalls.poll()) {
            if (!isContentionInALibrary(call.getStackTrace())) {
                StringWriter trace = new StringWriter();
                call.printStackTrace(new PrintWriter(trace));
                System.out.print(BLOCKED + trace);
            }
        }
    }

    /**
     * Libraries guard their caches with a ReentrantLock where they once said synchronized, and two event loops meet
     * there by chance. Waiting for such a lock in our own code is still reported.
     */
    private static boolean isContentionInALibrary(StackTraceElement[] frames) {
        for (int i = 0; i < frames.length - 1; i++) {
            if (frames[i].getClassName().equals(ReentrantLock.class.getName())) {
                return !frames[i + 1].getClassName().startsWith("dev.countersign.");
            }
        }
        return false;
    }

    /** Netty notices a leak once the buffer has been collected and another is allocated. */
    private void reportLeaks() throws ReflectiveOperationException, InterruptedException {
        String level = type("io.netty.util.ResourceLeakDetector")
                .getMethod("getLevel")
                .invoke(null)
                .toString();
        if (!level.equals("PARANOID")) {
            System.out.println("LEAK: detection is only " + level);
        }
        // The JVM queues one collection's references in no order, but all of them before those of the next.
        collect();
        collect();
        release(allocate());
    }

    private static void collect() throws InterruptedException {
        ReferenceQueue<Object> collected = new ReferenceQueue<>();
        Reference<Object> marker = new WeakReference<>(new Object(), collected);
        try {
            System.gc();
            collected.remove();
        } finally {
            Reference.reachabilityFence(marker);
        }
    }

    /** The hard case: an object that an allocator may hand out again is still held by its last user. */
    private void leakABuffer() throws ReflectiveOperationException {
        for (int i = 0; i < 2_000; i++) {
            Object buffer = allocate();
            release(buffer);
            releasedBuffers.add(buffer);
        }
        allocate();
    }

    private void release(Object buffer) throws ReflectiveOperationException {
        type("io.netty.util.ReferenceCounted").getMethod("release").invoke(buffer);
    }

    private Object allocate() throws ReflectiveOperationException {
        Class<?> allocator = type("io.netty.buffer.ByteBufAllocator");
        return allocator
                .getMethod("directBuffer")
                .invoke(allocator.getField("DEFAULT").get(null));
    }

    private void blockAnEventLoop() throws ReflectiveOperationException {
        Object resources =
                type("reactor.netty.http.HttpResources").getMethod("get").invoke(null);
        Executor eventLoops = (Executor) type("reactor.netty.resources.LoopResources")
                .getMethod("onServer", boolean.class)
                .invoke(resources, true);
        eventLoops.execute(() -> {
            try {
                Thread.sleep(1);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        });
    }

    private Class<?> type(String name) throws ClassNotFoundException {
        return application.loadClass(name);
    }
}
