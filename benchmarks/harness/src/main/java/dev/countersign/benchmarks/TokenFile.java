package dev.countersign.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/** Numbered tokens, one a line. Signing takes minutes, so the file grows only as needed and is kept between runs. */
final class TokenFile {
    private static final int BATCH = 10_000;

    final Path path;
    private final LongFunction<String> tokens;
    private final int lineLength;

    TokenFile(Path folder, String name, LongFunction<String> tokens) {
        String first = tokens.apply(0);
        // Another key or other claims give another file.
        int version = first.replaceFirst("\\.[^.]*$", "").hashCode();
        this.path = folder.resolve(name + "-" + Integer.toHexString(version));
        this.tokens = tokens;
        this.lineLength = first.length() + 1;
    }

    long offsetOf(long number) {
        return number * lineLength;
    }

    String line(long number) {
        try (FileChannel file = FileChannel.open(path)) {
            ByteBuffer line = ByteBuffer.allocate(lineLength - 1);
            file.read(line, offsetOf(number));
            return US_ASCII.decode(line.flip()).toString();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    void delete() {
        try {
            Files.deleteIfExists(path);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    TokenFile withAtLeast(long count) {
        try (FileChannel file = FileChannel.open(path, CREATE, WRITE)) {
            long present = file.size() / lineLength;
            file.truncate(offsetOf(present)).position(offsetOf(present));
            if (count - present > BATCH) {
                System.err.printf("Signing %,d more tokens%n", count - present);
            }
            for (long from = present; from < count; from += BATCH) {
                ByteBuffer lines = US_ASCII.encode(LongStream.range(from, Math.min(count, from + BATCH))
                        .parallel()
                        .mapToObj(tokens)
                        .collect(Collectors.joining("\n", "", "\n")));
                while (lines.hasRemaining()) {
                    file.write(lines);
                }
            }
            // Or the kernel would write it out in the middle of a round.
            file.force(false);
            return this;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
