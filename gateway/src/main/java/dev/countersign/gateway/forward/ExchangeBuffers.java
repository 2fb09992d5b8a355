package dev.countersign.gateway.forward;

import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.capacity.RouteUsage;
import dev.countersign.tokens.problem.Refusal;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** What one transfer holds beside its client's channel, for the bound on buffers. It lives on the client's event loop. */
final class ExchangeBuffers implements BufferAccount.Owner {
    private final BufferAccount account;
    private final RouteUsage usage;
    private Consumer<Refusal> onShed;
    private LongSupplier ofAttempt = () -> 0;
    private long gathered;

    ExchangeBuffers(BufferAccount account, RouteUsage usage, Consumer<Refusal> onShed) {
        this.account = account;
        this.usage = usage;
        this.onShed = onShed;
    }

    /** Replaces the count of the attempt before, or of the handshake that has become a WebSocket. */
    void track(LongSupplier bytes) {
        ofAttempt = bytes;
    }

    /** For a response that a filter holds. It counts twice, since its buffer doubles as it grows. */
    void gather(int bytes) {
        gathered += 2L * bytes;
        recount();
    }

    void recount() {
        account.recount();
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
    public RouteUsage usage() {
        return usage;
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
