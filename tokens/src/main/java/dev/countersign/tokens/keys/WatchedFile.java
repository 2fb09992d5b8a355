package dev.countersign.tokens.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.scheduler.Schedulers;

/**
 * What a file means, kept up to date. It looks at the file five times a second, because change events miss the symbolic links
 * by which Kubernetes swaps a mounted secret. A version that cannot be read is logged, and the last good one stays.
 */
public final class WatchedFile<T> implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(WatchedFile.class);
    private static final long LOOK_EVERY_MILLIS = 200;

    /** Up to this size, each look compares the content. A larger file is read only when its size, date or inode has changed. */
    private static final int COMPARED_BYTES = 64 << 10;

    /** A file that never stops changing is read after this many looks all the same. */
    private static final int MOST_LOOKS = 3;

    private final Path path;
    private final int maxMegabytes;
    private final Function<String, T> reader;
    private final Disposable watch;
    private volatile T value;
    private volatile @Nullable String failure;

    // Only the looks use these, and they run one after the other.
    private @Nullable Object versionRead;
    private Object versionSeen;
    private int looksSinceChange;

    WatchedFile(Path path, Function<byte[], T> reader) {
        this(path, SmallFiles.MAX_MEGABYTES, text -> reader.apply(text.getBytes(UTF_8)));
    }

    /** Throws an {@link IllegalArgumentException} if the file cannot be read now. The reader throws the same. */
    public WatchedFile(Path path, int maxMegabytes, Function<String, T> reader) {
        this.path = path;
        this.maxMegabytes = maxMegabytes;
        this.reader = reader;
        this.versionSeen = version();
        this.versionRead = versionSeen;
        this.value = reader.apply(textOf(versionSeen));
        this.watch = Schedulers.boundedElastic()
                .schedulePeriodically(this::look, LOOK_EVERY_MILLIS, LOOK_EVERY_MILLIS, TimeUnit.MILLISECONDS);
    }

    public T value() {
        return value;
    }

    /** Why the file as it is now is not in use, or null if it is. */
    public @Nullable String failure() {
        return failure;
    }

    /** A new version is read once two looks have seen it, since an editor may be halfway through writing it. */
    private void look() {
        try {
            Object version = version();
            boolean settled = version.equals(versionSeen);
            versionSeen = version;
            if (version.equals(versionRead) || (!settled && ++looksSinceChange < MOST_LOOKS)) {
                return;
            }
            looksSinceChange = 0;
            versionRead = null;
            String text = textOf(version);
            versionRead = version;
            value = reader.apply(text);
            failure = null;
            log.info("Read the new keys in {}", path);
        } catch (RuntimeException unusable) {
            String reason = String.valueOf(unusable.getMessage());
            if (!reason.equals(failure)) {
                failure = reason;
                log.warn("Keeping the earlier keys of {}: {}", path, reason);
            }
        }
    }

    /** The text of a small file, or the attributes of a large one. */
    private Object version() {
        try {
            BasicFileAttributes file = Files.readAttributes(path, BasicFileAttributes.class);
            return file.size() > COMPARED_BYTES
                    ? Arrays.asList(file.size(), file.lastModifiedTime(), file.fileKey())
                    : SmallFiles.text(path, maxMegabytes);
        } catch (IOException | IllegalArgumentException unreadable) {
            // Reading this version will fail too, and say why.
            return List.of();
        }
    }

    private String textOf(Object version) {
        return version instanceof String text ? text : SmallFiles.text(path, maxMegabytes);
    }

    @Override
    public void close() {
        watch.dispose();
    }
}
