package dev.countersign.gateway.forward;

import dev.countersign.gateway.capacity.Holding;
import dev.countersign.gateway.capacity.Share;
import dev.countersign.tokens.problem.Refusal;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** What one transfer holds beside its client's channel, for the bound on buffers. It lives on the client's event loop. */
final class TransferBuffers implements Holding.Owner {
    private final Holding holding;
    private final Share share;
    private Consumer<Refusal> onShed;
    private LongSupplier ofAttempt = () -> 0;
    private long gathered;

    TransferBuffers(Holding holding, Share share, Consumer<Refusal> onShed) {
        this.holding = holding;
        this.share = share;
        this.onShed = onShed;
    }

    /** Replaces the count of the attempt before, or of the handshake that has become a WebSocket. */
    void follow(LongSupplier bytes) {
        ofAttempt = bytes;
    }

    /** For a response that a filter holds. It counts twice, since its buffer doubles as it grows. */
    void gather(int bytes) {
        gathered += 2L * bytes;
        weigh();
    }

    void weigh() {
        holding.weigh();
    }

    /** For a last word to the peers. */
    void beforeShedding(Runnable farewell) {
        Consumer<Refusal> rest = onShed;
        onShed = reason -> {
            farewell.run();
            rest.accept(reason);
        };
    }

    @Override
    public Share share() {
        return share;
    }

    @Override
    public long heldBytes() {
        return ofAttempt.getAsLong() + gathered;
    }

    @Override
    public void shed(Refusal reason) {
        onShed.accept(reason);
    }
}
