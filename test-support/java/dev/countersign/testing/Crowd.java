package dev.countersign.testing;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Many clients at once. */
public final class Crowd {
    private Crowd() {}

    public static <T> List<T> of(int size, Function<Integer, T> client) {
        ExecutorService threads = Executors.newFixedThreadPool(Math.min(size, 32));
        try {
            List<CompletableFuture<T>> started = IntStream.range(0, size)
                    .mapToObj(i -> CompletableFuture.supplyAsync(() -> client.apply(i), threads))
                    .toList();
            return started.stream().map(CompletableFuture::join).toList();
        } finally {
            threads.shutdownNow();
        }
    }
}
