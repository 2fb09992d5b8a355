package dev.countersign.gateway.forward;

import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.capacity.RouteUsage;
import dev.countersign.tokens.problem.Refusal;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Counts the bytes that an exchange holds outside its client's channel. Use it on the client's event loop. */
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

    /** Sets where the upstream side's bytes are read from: the current attempt, or the two ends of a WebSocket. */
    void track(LongSupplier bytes) {
        ofAttempt = bytes;
    }

    /** Counts bytes of a response that a filter holds. They count twice, since the buffer doubles as it grows. */
    void gather(int bytes) {
        gathered += 2L * bytes;
        recount();
    }

    void recount() {
        account.recount();
    }

    /** Adds a step that runs before the exchange is shed, such as sending a close frame. */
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
