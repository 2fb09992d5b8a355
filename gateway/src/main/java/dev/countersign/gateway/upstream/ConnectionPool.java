package dev.countersign.gateway.upstream;

import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Metrics;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.util.AsciiString;
import java.io.EOFException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.config.HttpClientProperties.Pool.LeasingStrategy;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;

/** One event loop's connections to one service. It limits connections, but not the calls that wait for one. */
final class ConnectionPool {
    final AsciiString authority;

    private final Mono<Channel> connector;
    private final boolean http2;
    private final ClientSettings settings;
    private final EventLoop loop;
    private final Disposable.Composite atEnd = Disposables.composite();
    private final Deque<PooledConnection> available = new ArrayDeque<>();
    private final Set<UpstreamCall> waiting = new LinkedHashSet<>();

    /** HTTP/2 connections on which the service allows no stream for now. While there is one, no other is opened. */
    private final Set<PooledConnection> stalled = new HashSet<>();

    private int open;
    private int opening;
    private boolean serving;

    ConnectionPool(
            Origin origin,
            Mono<Channel> connector,
            boolean http2,
            ClientSettings settings,
            EventLoop loop,
            Disposable whenEnded) {
        this.authority = new AsciiString(origin.authority());
        this.connector = connector;
        this.http2 = http2;
        this.settings = settings;
        this.loop = loop;
        atEnd.add(whenEnded);
        long every = settings.pool().getEvictionInterval().toMillis();
        if (every > 0) {
            Future<?> sweep = loop.scheduleWithFixedDelay(this::sweep, every, every, TimeUnit.MILLISECONDS);
            atEnd.add(() -> sweep.cancel(false));
        }
        if (settings.pool().isMetrics()) {
            Map.<String, Supplier<Number>>of(
                            "total", () -> open,
                            "active", () -> open - available.size(),
                            "idle", available::size,
                            "pending", waiting::size,
                            "max", settings::maxConnections)
                    .forEach(this::publish);
        }
    }

    /** Registers a gauge under the name that Spring Cloud Gateway's own pools use. */
    private void publish(String which, Supplier<Number> count) {
        Meter gauge = Gauge.builder("reactor.netty.connection.provider." + which + ".connections", count)
                .tags("id", "" + hashCode(), "name", settings.pool().getName(), "remote.address", "" + authority)
                .register(Metrics.globalRegistry);
        atEnd.add(() -> Metrics.globalRegistry.remove(gauge));
    }

    /** Gives the call a connection, or queues it. Disposing of the result takes the call out of the queue. */
    Disposable acquire(UpstreamCall call) {
        PooledConnection connection = waiting.isEmpty() ? next() : null;
        if (connection != null) {
            hand(connection, call);
            return Disposables.disposed();
        }
        waiting.add(call);
        Disposable.Composite leaving = Disposables.composite(() -> waiting.remove(call));
        if (waiting.size() + open > settings.maxConnections() && settings.pool().getAcquireTimeout() > 0) {
            leaving.add(timeOutWait(call, Duration.ofMillis(settings.pool().getAcquireTimeout())));
        }
        serve();
        return leaving;
    }

    private Disposable timeOutWait(UpstreamCall call, Duration limit) {
        Runnable giveUp = () -> {
            if (waiting.remove(call)) {
                call.fail(new Refusal(
                        Code.UPSTREAM_TIMEOUT,
                        "No connection to the service came free within " + Durations.inWords(limit) + "."));
            }
        };
        Future<?> timer = loop.schedule(giveUp, limit.toMillis(), TimeUnit.MILLISECONDS);
        return () -> timer.cancel(false);
    }

    private @Nullable PooledConnection next() {
        long now = System.nanoTime();
        while (!available.isEmpty()) {
            PooledConnection connection = available.getFirst();
            if (isUsable(connection, now)) {
                return connection;
            }
            retire(connection);
        }
        return null;
    }

    private boolean isUsable(PooledConnection connection, long now) {
        return connection.takesNewCalls() && !settings.isTooOld(connection, now);
    }

    private boolean hasRoom(PooledConnection connection) {
        return connection.calls < connection.capacity() && (connection.calls == 0 || settings.reusesConnections());
    }

    private void hand(PooledConnection connection, UpstreamCall call) {
        connection.calls++;
        if (!hasRoom(connection)) {
            unlist(connection);
        }
        connection.carry(call);
    }

    /** Takes the connection back after one of its calls has ended. */
    void release(PooledConnection connection) {
        connection.calls--;
        connection.freedAt = System.nanoTime();
        if (settings.reusesConnections() && isUsable(connection, connection.freedAt)) {
            review(connection);
        } else {
            retire(connection);
        }
    }

    /** Decides anew whether the connection is available, after its calls or its stream limit have changed. */
    void review(PooledConnection connection) {
        if (!connection.takesNewCalls()) {
            if (connection.calls > 0) {
                stalled.remove(connection);
            }
            retire(connection);
            serve();
            return;
        }
        if (connection.capacity() == 0) {
            stalled.add(connection);
        } else if (!stalled.isEmpty() && stalled.remove(connection) && hasRoom(connection)) {
            handToFirst(connection);
        }
        if (!hasRoom(connection)) {
            unlist(connection);
        } else if (!connection.listed) {
            connection.listed = true;
            if (settings.pool().getLeasingStrategy() == LeasingStrategy.LIFO) {
                available.addFirst(connection);
            } else {
                available.addLast(connection);
            }
        }
        if (!waiting.isEmpty()) {
            serve();
        }
    }

    private void unlist(PooledConnection connection) {
        if (connection.listed) {
            connection.listed = false;
            available.remove(connection);
        }
    }

    private void retire(PooledConnection connection) {
        unlist(connection);
        if (connection.calls == 0) {
            var unused = connection.channel.close();
        }
    }

    private void sweep() {
        long now = System.nanoTime();
        List.copyOf(available).stream().filter(one -> !isUsable(one, now)).forEach(this::retire);
        if (waiting.isEmpty()) {
            List.copyOf(stalled).forEach(this::retire);
        }
    }

    /** Hands connections to waiting calls, and opens more if needed. The pool ends when it has no connection left. */
    private void serve() {
        if (serving) {
            return;
        }
        serving = true;
        try {
            for (UpstreamCall call = firstWaiting(); call != null; call = firstWaiting()) {
                PooledConnection connection = next();
                if (connection != null) {
                    waiting.remove(call);
                    hand(connection, call);
                } else if (stalled.isEmpty()
                        && opening < (http2 ? 1 : waiting.size())
                        && open + opening < settings.maxConnections()) {
                    connect();
                } else {
                    return;
                }
            }
            if (open + opening == 0) {
                // This is deferred, because the last connection may have been closed for a call that is about to queue.
                loop.execute(this::endIfUnused);
            }
        } finally {
            serving = false;
        }
    }

    private void endIfUnused() {
        if (open + opening == 0) {
            atEnd.dispose();
        }
    }

    private @Nullable UpstreamCall firstWaiting() {
        return waiting.isEmpty() ? null : waiting.iterator().next();
    }

    /** Ignores the connection's age, because with time limits of zero no connection would ever be used. */
    private boolean handToFirst(PooledConnection connection) {
        UpstreamCall first = firstWaiting();
        if (first != null) {
            waiting.remove(first);
            hand(connection, first);
        }
        return first != null;
    }

    private void connect() {
        opening++;
        connector
                .flatMap(channel -> http2
                        ? Http2Connection.over(this, channel, settings)
                        : Mono.just(new Http1Connection(this, channel, settings)))
                .subscribe(this::opened, failure -> loop.execute(() -> failedToOpen(failure)));
    }

    private void opened(PooledConnection connection) {
        opening--;
        open++;
        boolean used = connection.capacity() > 0 && handToFirst(connection);
        var unused = connection.channel.closeFuture().addListener(closed -> closed(connection));
        if (!used || http2) {
            review(connection);
        }
        serve();
    }

    private void closed(PooledConnection connection) {
        open--;
        unlist(connection);
        if (stalled.remove(connection)) {
            // Otherwise we would reconnect without a pause to a service that closes such connections at once.
            failWaiting(waiting.size(), new EOFException("The service hung up without taking a request"));
        } else {
            serve();
        }
    }

    /** Fails the calls that the connection would have carried: at most one for HTTP/1.1, and all for HTTP/2. */
    private void failedToOpen(Throwable cause) {
        opening--;
        failWaiting(http2 ? waiting.size() : waiting.size() > opening ? 1 : 0, cause);
    }

    private void failWaiting(int count, Throwable cause) {
        List<UpstreamCall> failed = waiting.stream().limit(count).toList();
        failed.forEach(waiting::remove);
        serve();
        failed.forEach(call -> call.fail(cause));
    }
}
