package dev.countersign.tokens.keys;

import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Verification keys that follow a file. */
final class FileKeySource implements KeySource {
    private static final Logger log = LoggerFactory.getLogger(FileKeySource.class);

    private final WatchedFile<KeySet> file;

    FileKeySource(Path path) {
        this.file = new WatchedFile<>(path, content -> {
            KeySet keys = KeySet.fromFile(content);
            keys.skipped().forEach(skipped -> log.warn("In {}, {}", path, skipped));
            return keys;
        });
    }

    @Override
    public KeySet current() {
        return file.value();
    }

    @Override
    public void close() {
        file.close();
    }
}
