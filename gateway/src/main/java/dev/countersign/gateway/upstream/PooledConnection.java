package dev.countersign.gateway.upstream;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import reactor.netty.NettyPipeline;

/** A connection and its pool's bookkeeping. Times are from {@link System#nanoTime}. */
abstract class PooledConnection {
    final ConnectionPool pool;
    final Channel channel;
    final long openedAt = System.nanoTime();
    long freedAt = openedAt;
    int calls;
    boolean listed;

    PooledConnection(ConnectionPool pool, Channel channel) {
        this.pool = pool;
        this.channel = channel;
    }

    /** How many calls it can carry at once. */
    abstract int capacity();

    /** Once the call is over, the connection goes back to the pool, or closes. */
    abstract void carry(UpstreamCall call);

    boolean takesNewCalls() {
        return channel.isActive();
    }

    final void addHandlers(ChannelHandler... handlers) {
        for (ChannelHandler handler : handlers) {
            channel.pipeline().addBefore(NettyPipeline.ReactiveBridge, null, handler);
        }
    }
}
