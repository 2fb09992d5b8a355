package dev.countersign.decision.internal.revoke;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;

class WholeLinesTest {
    private static final String LONGEST = "x".repeat(WholeLines.MAX_LINE_BYTES);

    @Test
    void everyPieceEndsWithALineAndNothingIsLostWhereverChunksEnd() {
        String text = "first\r\n\nü€\n".repeat(50) + LONGEST + "\nlast, with no line break";
        byte[] bytes = text.getBytes(UTF_8);
        Random random = new Random(1);
        for (int most = 2; most < 40_000; most *= 2) {
            List<byte[]> chunks = new ArrayList<>();
            int from = 0;
            while (from < bytes.length) {
                int to = Math.min(bytes.length, from + random.nextInt(most));
                chunks.add(Arrays.copyOfRange(bytes, from, to));
                from = to;
            }

            List<String> pieces = WholeLines.of(Flux.fromIterable(chunks))
                    .map(piece -> new String(piece, UTF_8))
                    .collectList()
                    .block();

            assertThat(pieces).allMatch(piece -> piece.endsWith("\n"));
            assertThat(String.join("", pieces)).isEqualTo(text + "\n");
        }
    }

    @Test
    void aLongerLineIsRefusedAlsoWhenItComesWhole() {
        Flux<byte[]> chunks = Flux.just((LONGEST + "x\n").getBytes(UTF_8));

        assertThatThrownBy(() -> WholeLines.of(chunks).blockLast()).hasMessage("it sent a line of over 8192 bytes");
    }

    @Test
    void noMoreThanTheLongestLineIsHeld() {
        Flux<byte[]> chunks = Flux.just(LONGEST, "x").map(text -> text.getBytes(UTF_8));

        assertThatThrownBy(() -> WholeLines.of(chunks).blockLast()).hasMessage("it sent a line of over 8192 bytes");
    }
}
