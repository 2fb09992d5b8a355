package dev.countersign.decision.internal.revoke;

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
        int end = 0;
        int lineBytes = unfinished.size();
        for (int i = 0; i < chunk.length; i++) {
            if (chunk[i] == '\n') {
                end = i + 1;
                lineBytes = 0;
            } else if (++lineBytes > MAX_LINE_BYTES) {
                throw new IllegalStateException("it sent a line of over " + MAX_LINE_BYTES + " bytes");
            }
        }
        byte[] lines = null;
        if (end > 0) {
            unfinished.write(chunk, 0, end);
            lines = unfinished.toByteArray();
            unfinished.reset();
        }
        unfinished.write(chunk, end, chunk.length - end);
        return lines;
    }
}
