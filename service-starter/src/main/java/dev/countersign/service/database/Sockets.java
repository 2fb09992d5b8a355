package dev.countersign.service.database;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.channel.EventLoopGroup;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import reactor.netty.resources.LoopResources;
import reactor.netty.tcp.TcpResources;

/**
 * The event loops that R2DBC's driver would use anyway, with a {@link Conversation} on each socket that they open. The
 * driver offers no other way to its sockets.
 */
final class Sockets implements LoopResources {
    private static final int DNS_PORT = 53;

    private final Set<Conversation> open = ConcurrentHashMap.newKeySet();
    private final DatabaseSettings settings;

    Sockets(DatabaseSettings settings) {
        this.settings = settings;
    }

    List<Conversation> conversations() {
        return List.copyOf(open);
    }

    @Override
    public <C extends Channel> C onChannel(Class<C> type, EventLoopGroup group) {
        C channel = TcpResources.get().onChannel(type, group);
        channel.pipeline().addLast(new ChannelOutboundHandlerAdapter() {
            @Override
            public void connect(
                    ChannelHandlerContext context, SocketAddress remote, SocketAddress local, ChannelPromise promise)
                    throws Exception {
                // The resolver asks for its sockets here too.
                if (!(remote instanceof InetSocketAddress address && address.getPort() == DNS_PORT)) {
                    follow(context);
                }
                super.connect(context, remote, local, promise);
            }
        });
        return channel;
    }

    /** The driver puts TLS in front of this place, and its own handlers behind it. */
    private void follow(ChannelHandlerContext place) {
        ChannelPipeline pipeline = place.pipeline();
        pipeline.addAfter(place.name(), null, new StartupPacket());
        pipeline.addAfter(place.name(), null, new Conversation(place.channel(), settings.connectTimeout(), open));
        if (settings.channelBinding().equals("require")) {
            pipeline.addAfter(place.name(), null, new ScramOnly());
        }
    }

    @Override
    public EventLoopGroup onClient(boolean useNative) {
        return TcpResources.get().onClient(useNative);
    }

    @Override
    public EventLoopGroup onServer(boolean useNative) {
        return TcpResources.get().onServer(useNative);
    }
}
