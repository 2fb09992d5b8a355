package dev.countersign.decision.revoke;

import java.io.ByteArrayOutputStream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;

/** Cuts a stream anew so that each piece ends with a line. Chunks end where they like: one may hold half a line. */
final class WholeLines {
    static final int MAX_LINE_BYTES = 8192;

    private final ByteArrayOutputStream unfinished = new ByteArrayOutputStream();

    private WholeLines() {}

    /** The stream's end also ends a line. */
    static Flux<byte[]> of(Flux<byte[]> chunks) {
        return Flux.defer(() -> chunks.concatWithValues(new byte[] {'\n'}).mapNotNull(new WholeLines()::add));
    }

    private byte @Nullable [] add(byte[] chunk) {
        int end = chunk.length;
        while (end > 0 && chunk[end - 1] != '\n') {
            end--;
        }
        byte[] lines = null;
        if (end > 0) {
            unfinished.write(chunk, 0, end);
            lines = unfinished.toByteArray();
            unfinished.reset();
        }
        unfinished.write(chunk, end, chunk.length - end);
        if (unfinished.size() > MAX_LINE_BYTES) {
            throw new IllegalStateException("it sent a line of over " + MAX_LINE_BYTES + " bytes");
        }
        return lines;
    }
}
