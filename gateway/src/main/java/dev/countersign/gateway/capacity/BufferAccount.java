package dev.countersign.gateway.capacity;

import static java.util.Objects.requireNonNull;

import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.util.AttributeKey;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Counts the buffers of one client connection or HTTP/2 stream against {@code limits.buffer-memory}. If they grow while
 * that limit is overrun, the connection or its request is aborted. Use it on the channel's event loop.
 */
public final class BufferAccount {
    private static final AttributeKey<BufferAccount> KEY = AttributeKey.valueOf(BufferAccount.class, "holding");

    /** Less than this is not counted, to keep ordinary requests cheap. The other two limits bound its total. */
    private static final int UNCOUNTED_BYTES = 8 << 10;

    private static final long FIRST_RECOUNT_MILLIS = 10;
    private static final long LATER_RECOUNT_MILLIS = 250;

    private final Capacity capacity;
    private final Channel channel;
    private @Nullable Owner owner;
    private LongSupplier unread = () -> 0;
    private long kept;
    private volatile long counted;
    private boolean shed;
    private boolean recountDue;
    private boolean awaitingClose;

    /** The request that the channel is serving, once it has a route. */
    public interface Owner {
        RouteUsage usage();

        /** The bytes that it holds outside the client's channel. */
        long heldBytes();

        /** Aborts the request, and releases its buffers. */
        void shed(Refusal reason);
    }

    private BufferAccount(Capacity capacity, Channel channel) {
        this.capacity = capacity;
        this.channel = channel;
    }

    public static BufferAccount addTo(Channel channel, Capacity capacity) {
        BufferAccount account = new BufferAccount(capacity, channel);
        channel.attr(KEY).set(account);
        return account;
    }

    public static BufferAccount of(Channel channel) {
        return requireNonNull(channel.attr(KEY).get(), "The connection has no guards");
    }

    /** The bytes that were written to a channel and that its peer has not taken yet. */
    public static long unsentIn(Channel channel) {
        if (!channel.isOpen()) {
            return 0;
        }
        ChannelConfig config = channel.config();
        return channel.isWritable()
                ? Math.max(0, config.getWriteBufferHighWaterMark() - channel.bytesBeforeUnwritable())
                : config.getWriteBufferLowWaterMark() + channel.bytesBeforeWritable();
    }

    /** Also counts what HTTP/2's codec holds, which is up to one window of each stream's body until that is read. */
    public void include(LongSupplier unreadBytes) {
        unread = unreadBytes;
    }

    public void handTo(Owner next) {
        changeOwner(next);
    }

    /** Does nothing if the connection's next request has taken over. */
    @SuppressWarnings("ReferenceEquality")
    public void takeFrom(Owner earlier) {
        if (owner == earlier) {
            changeOwner(null);
            recount();
        }
    }

    private void changeOwner(@Nullable Owner next) {
        long held = counted;
        count(0);
        shed = false;
        owner = next;
        count(held);
    }

    /** Counts bytes until a call with the negative number takes them off, or until the channel closes. */
    public void add(long bytes) {
        kept += bytes;
        if (counted > 0 || kept >= UNCOUNTED_BYTES) {
            recount();
        }
    }

    /** Call it whenever a buffer may have grown. It schedules itself again to notice when buffers have drained. */
    public void recount() {
        Owner current = owner;
        long draining = unsentIn(channel) + unread.getAsLong() + (current == null ? 0 : current.heldBytes());
        long held = channel.isOpen() && !shed && kept + draining >= UNCOUNTED_BYTES ? kept + draining : 0;
        boolean grown = held > counted;
        count(held);
        if (held > 0 && draining > 0) {
            recountIn(grown ? FIRST_RECOUNT_MILLIS : LATER_RECOUNT_MILLIS);
        }
        if (grown && !awaitingClose) {
            awaitingClose = true;
            var unused = channel.closeFuture().addListener(closed -> count(0));
        }
        if (grown && capacity.buffers.isOverrunFor(usage().bytes.get())) {
            shed();
        }
    }

    /** Whether it holds counted buffers while its route's new requests are refused. Any thread may call this. */
    public boolean crowdsOut(RouteUsage route) {
        return counted > 0 && capacity.buffers.isFullFor(route.bytes.get());
    }

    /** Aborts the request or connection. It counts as empty at once, so that no other is shed for the same bytes. */
    public void shed() {
        shed = true;
        count(0);
        Refusal reason = capacity.buffers.refuse();
        if (owner != null) {
            owner.shed(reason);
        } else {
            var unused = channel.close();
        }
    }

    private RouteUsage usage() {
        return owner == null ? capacity.unrouted : owner.usage();
    }

    private void count(long held) {
        long change = held - counted;
        if (change != 0) {
            counted = held;
            capacity.buffers.add(change);
            usage().bytes.addAndGet(change);
        }
    }

    /** Netty has no event for a queue that drains while its channel stays writable. */
    private void recountIn(long millis) {
        if (!recountDue) {
            recountDue = true;
            Runnable task = () -> {
                recountDue = false;
                recount();
            };
            var unused = channel.eventLoop().schedule(task, millis, TimeUnit.MILLISECONDS);
        }
    }
}
