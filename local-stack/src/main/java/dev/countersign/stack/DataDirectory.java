package dev.countersign.stack;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.Comparator;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** What lasts between starts. While this is open no other stack can open the same directory. */
final class DataDirectory implements AutoCloseable {
    private static final SecureRandom RANDOM = new SecureRandom();
    // Closing any channel to a file drops the process's lock on it, so this JVM must not even try twice.
    private static final Set<Path> OPEN_IN_THIS_JVM = ConcurrentHashMap.newKeySet();

    private final Path root;
    private final FileChannel lock;

    private DataDirectory(Path root, FileChannel lock) {
        this.root = root;
        this.lock = lock;
    }

    static DataDirectory open(Path directory) {
        try {
            Path root = createPrivate(directory).toRealPath();
            if (!OPEN_IN_THIS_JVM.contains(root)) {
                // The system releases the lock when its process ends, kill -9 included.
                FileChannel lock = FileChannel.open(root.resolve("lock"), CREATE, WRITE);
                if (lock.tryLock() != null) {
                    OPEN_IN_THIS_JVM.add(root);
                    return new DataDirectory(root, lock);
                }
                lock.close();
            }
            throw new StackFailure(
                    "Countersign is already running on " + root + ". Stop it, or choose another --data-dir.");
        } catch (IOException e) {
            throw new StackFailure("Cannot use " + directory + " as the data directory", e);
        }
    }

    Path root() {
        return root;
    }

    Path folder(String name) {
        try {
            return createPrivate(root.resolve(name));
        } catch (IOException e) {
            throw new StackFailure("Cannot create " + root.resolve(name), e);
        }
    }

    /** The same layout as config/create-secrets.sh makes: a folder for each program, a file for each variable. */
    Path secretFile(String owner, String name) {
        return folder("secrets/" + owner).resolve(name);
    }

    /** What the file holds; 32 random bytes in base64 are put there if it does not exist. */
    String secret(String owner, String name) {
        Path file = secretFile(owner, name);
        try {
            if (!Files.exists(file)) {
                byte[] random = new byte[32];
                RANDOM.nextBytes(random);
                // A temporary file is private from its first moment, and a crash leaves no half secret.
                Path draft = Files.createTempFile(file.getParent(), ".", null);
                Files.writeString(draft, Base64.getEncoder().encodeToString(random), WRITE, SYNC);
                Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
            }
            return Files.readString(file).strip();
        } catch (IOException e) {
            throw new StackFailure("Cannot read or create " + file, e);
        }
    }

    @Override
    public void close() {
        try {
            lock.close();
            OPEN_IN_THIS_JVM.remove(root);
        } catch (IOException e) {
            throw new StackFailure("Cannot release " + root, e);
        }
    }

    static void deleteTree(Path tree) throws IOException {
        if (Files.exists(tree)) {
            try (Stream<Path> files = Files.walk(tree)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
    }

    private static Path createPrivate(Path directory) throws IOException {
        return Files.isDirectory(directory)
                ? directory
                : Files.createDirectories(
                        directory, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    }
}
