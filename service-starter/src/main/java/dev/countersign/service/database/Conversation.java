package dev.countersign.service.database;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Follows whose turn it is on one connection, inside its TLS, and closes it if the login takes too long. Of each message
 * from the server it reads the type and the length. Times are those of {@link System#nanoTime}.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty reports a failed write or close to the driver.
final class Conversation extends ChannelDuplexHandler {
    private static final int HEAD = 5;
    private static final byte READY = 'Z';
    private static final byte OUTSIDE_TRANSACTION = 'I';
    private static final byte COPY_DATA = 'd';
    /** ReadyForQuery, PortalSuspended, CopyInResponse and CopyBothResponse: after these the server owes nothing. */
    private static final String CLIENTS_TURN = "ZsGW";

    private final Channel channel;
    private final Duration loginTimeout;
    private final Set<Conversation> loggedIn;

    private int headRead;
    private byte type;
    private int remaining;

    private volatile boolean waiting;
    private volatile boolean idle;
    private volatile long askedAt;
    private volatile long lastTraffic;

    /** It is in the set from its login until it is closed. */
    Conversation(Channel channel, Duration loginTimeout, Set<Conversation> loggedIn) {
        this.channel = channel;
        this.loginTimeout = loginTimeout;
        this.loggedIn = loggedIn;
    }

    /** Whether the server owes a response, and nothing has come since that time although we would read it. */
    boolean isUnansweredSince(long time) {
        return waiting && lastTraffic - time <= 0 && channel.config().isAutoRead();
    }

    /** Whether it is outside any statement or transaction, and has been since that time. */
    boolean isIdleSince(long time) {
        return idle && lastTraffic - time <= 0;
    }

    long askedAt() {
        return askedAt;
    }

    long lastTraffic() {
        return lastTraffic;
    }

    /** The driver then fails whatever waits on it, and the pool drops it. */
    void close() {
        channel.close();
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        Runnable giveUp = () -> {
            if (!loggedIn.contains(this)) {
                close();
            }
        };
        context.executor().schedule(giveUp, loginTimeout.toMillis(), TimeUnit.MILLISECONDS);
        context.fireChannelActive();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        loggedIn.remove(this);
        context.fireChannelInactive();
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        lastTraffic = System.nanoTime();
        idle = false;
        if (!waiting
                && message instanceof ByteBuf bytes
                && bytes.isReadable()
                && bytes.getByte(bytes.readerIndex()) != COPY_DATA) {
            askedAt = lastTraffic;
            waiting = true;
        }
        context.write(message, promise);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        lastTraffic = System.nanoTime();
        if (message instanceof ByteBuf bytes) {
            follow(bytes);
        }
        context.fireChannelRead(message);
    }

    private void follow(ByteBuf bytes) {
        int at = bytes.readerIndex();
        while (at < bytes.writerIndex()) {
            if (headRead == 0) {
                type = bytes.getByte(at++);
                headRead++;
            } else if (headRead < HEAD) {
                remaining = (remaining << Byte.SIZE) | bytes.getUnsignedByte(at++);
                if (++headRead == HEAD) {
                    remaining = Math.max(0, remaining - Integer.BYTES);
                }
            } else {
                int skipped = Math.min(remaining, bytes.writerIndex() - at);
                at += skipped;
                remaining -= skipped;
            }
            if (headRead == HEAD && remaining == 0) {
                headRead = 0;
                ended(bytes.getByte(at - 1));
            }
        }
    }

    private void ended(byte lastByte) {
        if (CLIENTS_TURN.indexOf(type) >= 0) {
            waiting = false;
        }
        if (type == READY) {
            idle = lastByte == OUTSIDE_TRANSACTION;
            if (channel.isActive()) {
                loggedIn.add(this);
            }
        }
    }
}
