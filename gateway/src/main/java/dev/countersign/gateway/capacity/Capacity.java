package dev.countersign.gateway.capacity;

import dev.countersign.gateway.settings.TrafficLimits;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.MeterRegistry;
import io.netty.channel.Channel;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.util.AttributeKey;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The limits that the main port and the check port share. The counts outlive a reload, which may change a limit. */
public final class Capacity {
    private static final AttributeKey<Boolean> SURPLUS = AttributeKey.valueOf(Capacity.class, "surplus");

    /** How long a connection past the bound stays open, so that its client can ask and be told why. */
    private static final long SURPLUS_SECONDS = 2;

    final CapacityLimit buffers;

    /** Counts what belongs to no route: heads, the gateway's own pages, and requests that are not decided yet. */
    final RouteUsage unrouted = new RouteUsage();

    private final CapacityLimit requests;
    private final CapacityLimit connections;
    private final Map<String, RouteUsage> usages = new ConcurrentHashMap<>();

    public Capacity(Supplier<TrafficLimits> limits, MeterRegistry meters) {
        this.buffers = new CapacityLimit("buffer-memory", () -> limits.get().bufferMemory(), meters);
        this.requests = new CapacityLimit("requests", () -> limits.get().requests(), meters);
        this.connections = new CapacityLimit("connections", () -> limits.get().connections(), meters);
    }

    /** Counts a client's connection until it closes. One that is past the limit is closed within two seconds. */
    public void accept(Channel connection) {
        connections.add(1);
        var unused = connection.closeFuture().addListener(closed -> connections.add(-1));
        if (!connections.isFullFor(0)) {
            return;
        }
        connection.attr(SURPLUS).set(true);
        long seconds = SURPLUS_SECONDS;
        if (connections.isOverrunFor(0)) {
            connections.refuse();
            seconds = 0;
        }
        Runnable hangUp = () -> {
            var unusedToo = connection.close();
        };

        var unusedTimer = connection.eventLoop().schedule(hangUp, seconds, TimeUnit.SECONDS);
    }

    /** Whether the connection, or that of this HTTP/2 stream, came when there was no room for it. */
    public static boolean isSurplus(Channel channel) {
        return (channel instanceof Http2StreamChannel ? channel.parent() : channel).hasAttr(SURPLUS);
    }

    /** Counts a request until {@link #end}, even a refused one. Returns its refusal, or null if there is room. */
    public @Nullable Refusal begin(Channel channel) {
        requests.add(1);
        return isSurplus(channel) ? connections.refuse() : refusalFor(0, 0);
    }

    public void end() {
        requests.add(-1);
    }

    public RouteUsage usageOf(String route) {
        return usages.computeIfAbsent(route, first -> new RouteUsage());
    }

    /** Checks again once the request's route is known. Returns its refusal, or null if there is room. */
    public @Nullable Refusal refusalFor(RouteUsage route) {
        return refusalFor(route.requests.get(), route.bytes.get());
    }

    private @Nullable Refusal refusalFor(long heldRequests, long heldBytes) {
        if (requests.isFullFor(heldRequests)) {
            return requests.refuse();
        }
        return buffers.isFullFor(heldBytes) ? buffers.refuse() : null;
    }
}
