package dev.countersign.decision.internal.apikey;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.keys.SmallFiles;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Changes a file of keys, and leaves its comments and its other entries as they were typed. Each method blocks, and throws an
 * {@link IllegalArgumentException} if the file is broken.
 */
public record KeyFile(Path path) {
    private static final String HEAD =
            "# API keys for Countersign. This file has only their hashes, so it opens no route.\n";
    private static final Duration WAIT_FOR_LOCK = Duration.ofMinutes(2);

    /** A key that has just been made. Nothing else ever holds its text. */
    public record Created(String id, String key) {
        @Override
        public String toString() {
            return "the key " + id;
        }
    }

    public Collection<ApiKey> list() {
        return new KeyFileReader().read(text()).values();
    }

    public Created create(String subject, List<String> roles, List<String> scopes, @Nullable Instant expires)
            throws IOException {
        String key = KeyText.create();
        ApiKey entry = new ApiKey(KeyText.idOf(key), subject, roles, scopes, expires, Digest.of(key.getBytes(UTF_8)));
        Files.createDirectories(path.toAbsolutePath().getParent());
        change(new KeyFileReader(), text -> {
            String lineEnd = text.contains("\r\n") ? "\r\n" : "\n";
            String indent = KeyFileReader.dashOf(text).replace("-", "");
            // YAML allows no entry after an empty list, or after the mark for a document's end.
            String before = text.replaceFirst("(?m)^(\\[ *]|\\.\\.\\.)[ \\t]*(\\R|\\z)", "");
            return before
                    + (before.isEmpty() || before.endsWith("\n") ? "" : lineEnd)
                    + entry.asLines().map(line -> indent + line + lineEnd).collect(Collectors.joining());
        });
        return new Created(entry.id(), key);
    }

    /** Takes an ID or a whole key, and returns the entry that it removed. */
    public ApiKey revoke(String idOrKey) throws IOException {
        String id = KeyText.isIn(idOrKey) ? KeyText.idOf(idOrKey) : idOrKey;
        List<KeyFileReader.Entry> found = new ArrayList<>();
        if (!Files.exists(path)) {
            throw new IllegalArgumentException("there is no such file");
        }
        KeyFileReader reader = new KeyFileReader();
        change(reader, text -> {
            reader.read(text, entry -> {
                if (entry.key().id().equals(id)) {
                    found.add(entry);
                }
            });
            if (found.isEmpty()) {
                throw new IllegalArgumentException("no key has that ID; keys list shows the IDs");
            }
            KeyFileReader.Entry entry = found.get(0);
            return text.substring(0, entry.from()) + text.substring(startOfComments(text, entry.to()));
        });
        return found.get(0).key();
    }

    /** The comments and empty lines at the end of an entry are about the next one. */
    private static int startOfComments(String text, int end) {
        int from = end;
        while (true) {
            int line = text.lastIndexOf('\n', from - 2) + 1;
            if (!text.substring(line, from).matches("(?s)\\s*(#.*)?")) {
                return from;
            }
            from = line;
        }
    }

    private String text() {
        return SmallFiles.text(path, KeyFileReader.MAX_MEGABYTES);
    }

    /** The lock is on a file of its own, which stays, since the file of keys is replaced. The system frees it if a command dies. */
    private void change(KeyFileReader reader, UnaryOperator<String> edit) throws IOException {
        Path target = Files.exists(path) ? path.toRealPath() : path;
        Path lock = target.resolveSibling("." + target.getFileName() + ".lock");
        try (FileChannel locked = FileChannel.open(lock, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            acquire(locked);
            String text = edit.apply(Files.exists(target) ? text() : HEAD);
            byte[] bytes = text.getBytes(UTF_8);
            if (bytes.length > KeyFileReader.MAX_MEGABYTES << 20) {
                throw new IllegalArgumentException("it would be larger than " + KeyFileReader.MAX_MEGABYTES
                        + " MB; put further keys into another issuer's file");
            }
            reader.read(text);
            replace(target, bytes);
        }
    }

    private static void acquire(FileChannel lock) throws IOException {
        long started = System.nanoTime();
        while (!tryLock(lock)) {
            if (System.nanoTime() - started > WAIT_FOR_LOCK.toNanos()) {
                throw new IOException("another command has been changing it for " + Durations.inWords(WAIT_FOR_LOCK));
            }
            LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
        }
    }

    private static boolean tryLock(FileChannel lock) throws IOException {
        try {
            return lock.tryLock() != null;
        } catch (OverlappingFileLockException heldByThisProcess) {
            return false;
        }
    }

    /** A reader sees the old file or the new one, also after a crash. The new one has the owner and permissions of the old. */
    private static void replace(Path target, byte[] bytes) throws IOException {
        Path next = target.resolveSibling("." + target.getFileName() + ".new");
        try {
            Files.deleteIfExists(next);
            if (Files.exists(target)) {
                Files.copy(target, next, StandardCopyOption.COPY_ATTRIBUTES);
            }
            Files.write(
                    next,
                    bytes,
                    StandardOpenOption.CREATE,
                    StandardOpenOption.TRUNCATE_EXISTING,
                    StandardOpenOption.SYNC);
            Files.move(next, target, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(next);
        }
    }
}
