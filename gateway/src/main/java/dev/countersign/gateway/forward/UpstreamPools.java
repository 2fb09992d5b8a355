package dev.countersign.gateway.forward;

import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import reactor.netty.http.client.HttpClient;

/**
 * One HTTP client, and so one pool of connections, for each event loop. Both sides of a transfer then live on one thread,
 * and no buffer or wake-up has to cross to another.
 */
final class UpstreamPools {
    private final HttpClient shared;
    private final Map<EventLoop, HttpClient> byLoop = new ConcurrentHashMap<>();

    UpstreamPools(HttpClient shared) {
        this.shared = shared.option(ChannelOption.SO_KEEPALIVE, true)
                .doOnChannelInit((observer, channel, address) -> UpstreamResponseGuard.watch(channel.pipeline()));
        this.shared.warmup().block();
    }

    HttpClient of(Transfer transfer) {
        EventLoop loop = transfer.client().channel().eventLoop();
        HttpClient client = byLoop.get(loop);
        return client != null ? client : byLoop.computeIfAbsent(loop, shared::runOn);
    }
}
