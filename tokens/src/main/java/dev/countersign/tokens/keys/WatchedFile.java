package dev.countersign.tokens.keys;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.scheduler.Schedulers;

/**
 * What a file means, kept up to date. It compares content once a second, because change events miss the symbolic links
 * by which Kubernetes swaps a mounted secret. A version that cannot be read is logged, and the last good one stays.
 */
final class WatchedFile<T> implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(WatchedFile.class);

    private final Path path;
    private final Function<byte[], T> reader;
    private final Disposable watch;
    private volatile T value;
    private volatile byte[] content;
    private volatile @Nullable String lastComplaint;

    WatchedFile(Path path, Function<byte[], T> reader) {
        this.path = path;
        this.reader = reader;
        this.content = SmallFiles.read(path);
        this.value = reader.apply(content);
        this.watch = Schedulers.boundedElastic().schedulePeriodically(this::reload, 1, 1, TimeUnit.SECONDS);
    }

    T value() {
        return value;
    }

    private void reload() {
        try {
            byte[] latest = SmallFiles.read(path);
            if (!Arrays.equals(latest, content)) {
                value = reader.apply(latest);
                content = latest;
                log.info("Read the new keys in {}", path);
            }
            lastComplaint = null;
        } catch (RuntimeException unusable) {
            if (!Objects.equals(unusable.getMessage(), lastComplaint)) {
                lastComplaint = unusable.getMessage();
                log.warn("Keeping the earlier keys of {}: {}", path, lastComplaint);
            }
        }
    }

    @Override
    public void close() {
        watch.dispose();
    }
}
