package dev.countersign.decision.internal.state;

import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.cluster.api.reactive.RedisClusterReactiveCommands;
import io.lettuce.core.codec.StringCodec;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.util.retry.Retry;

/**
 * Connects to one Redis, to the primary that Sentinel names, or to the cluster that the URL turns out to be a node of. No
 * thread waits for that. A connection never reconnects: its owner opens another, and so learns of new nodes.
 */
final class RedisConnections implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(RedisConnections.class);
    private static final Duration PATIENCE = Duration.ofSeconds(2);
    private static final Duration ASK_SENTINEL_EVERY = Duration.ofMillis(250);

    private final RedisURI url;
    private final RedisClient client;
    private final Set<Connection> open = ConcurrentHashMap.newKeySet();
    private final Disposable.Swap failovers = Disposables.swap();
    private volatile @Nullable RedisClusterClient cluster;

    final class Connection {
        final RedisClusterReactiveCommands<String, String> commands;
        private final StatefulConnection<String, String> link;

        private Connection(
                StatefulConnection<String, String> link, RedisClusterReactiveCommands<String, String> commands) {
            this.link = link;
            this.commands = commands;
            open.add(this);
        }

        Mono<Long> eval(String script, List<String> keys, Object... arguments) {
            return commands.<Long>eval(
                            script,
                            ScriptOutputType.INTEGER,
                            keys.toArray(String[]::new),
                            Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new))
                    .single();
        }

        /** Fails unless every node of a cluster that holds keys responds. One key's node would not tell of the others. */
        Mono<Void> checkNodes() {
            if (!(link instanceof StatefulRedisClusterConnection<String, String> nodes)) {
                return Mono.empty();
            }
            return Flux.fromIterable(nodes.getPartitions())
                    .filter(node -> !node.hasNoSlots())
                    // By host and port, which gives the very connection that scripts are sent over.
                    .flatMap(node -> Mono.fromFuture(
                            nodes.getConnectionAsync(
                                    node.getUri().getHost(), node.getUri().getPort()),
                            true))
                    .flatMap(node -> firstCommand(() -> node.reactive().ping(), node::isOpen))
                    .then()
                    .timeout(PATIENCE);
        }

        void close() {
            if (open.remove(this)) {
                var unused = link.closeAsync();
            }
        }
    }

    RedisConnections(URI uri) {
        this.url = RedisUrls.read(uri, PATIENCE);
        this.client = RedisClient.create();
        client.setOptions(ClientOptions.builder().autoReconnect(false).build());
    }

    /** After a failover the old primary may take writes for some seconds, all of which are lost. So we leave it at once. */
    void followFailovers() {
        if (url.getSentinels().isEmpty()) {
            return;
        }
        failovers.update(Flux.usingWhen(
                        Mono.fromFuture(() -> client.connectSentinelAsync(StringCodec.UTF8, url))
                                .subscribeOn(Schedulers.boundedElastic()),
                        sentinel -> Mono.defer(() -> sentinel.reactive().getMasterAddrByName(url.getSentinelMasterId()))
                                .timeout(PATIENCE)
                                .repeatWhen(responses -> responses.delayElements(ASK_SENTINEL_EVERY)),
                        sentinel -> Mono.fromFuture(sentinel.closeAsync()))
                .onErrorComplete()
                .repeatWhen(losses -> losses.delayElements(PATIENCE))
                .distinctUntilChanged()
                .skip(1)
                .subscribe(primary -> {
                    log.info("Sentinel names a new primary of Redis: {}", primary);
                    List.copyOf(open).forEach(Connection::close);
                }));
    }

    Mono<Connection> open() {
        return Mono.defer(() -> {
            CompletableFuture<Connection> opening = Mono.defer(() -> cluster == null ? openToUrl() : openToCluster())
                    .subscribeOn(Schedulers.boundedElastic())
                    .toFuture();
            return Mono.fromFuture(opening, true).doOnCancel(() -> {
                var unused = opening.thenAccept(Connection::close);
            });
        });
    }

    private Mono<Connection> openToUrl() {
        return Mono.fromCompletionStage(client.connectAsync(StringCodec.UTF8, url))
                .map(lone -> new Connection(lone, lone.reactive()))
                .filterWhen(lone ->
                        isNodeOfCluster(lone).doOnError(failure -> lone.close()).map(isNode -> !isNode))
                .doOnDiscard(Connection.class, Connection::close)
                .switchIfEmpty(Mono.defer(this::openToCluster).subscribeOn(Schedulers.boundedElastic()));
    }

    /** An account need not be allowed either question. One that is allowed neither is served by this one endpoint. */
    private static Mono<Boolean> isNodeOfCluster(Connection connection) {
        return firstCommand(() -> connection.commands.info("cluster"), connection.link::isOpen)
                .map(info -> info.contains("cluster_enabled:1"))
                .onErrorResume(
                        RedisCommandExecutionException.class,
                        denied -> connection.commands.clusterNodes().hasElement())
                .onErrorReturn(RedisCommandExecutionException.class, false)
                .timeout(PATIENCE);
    }

    /**
     * On a busy machine, Lettuce can hand a connection over a moment before it takes commands. That must not count as an
     * outage, so a command that it rejects on an open connection is sent again.
     */
    static <T> Mono<T> firstCommand(Supplier<Mono<T>> command, BooleanSupplier isOpen) {
        return Mono.defer(command)
                .retryWhen(Retry.fixedDelay(50, Duration.ofMillis(10))
                        .filter(failure -> failure.getClass() == RedisException.class && isOpen.getAsBoolean())
                        .onRetryExhaustedThrow((retries, last) -> last.failure()));
    }

    private Mono<Connection> openToCluster() {
        RedisClusterClient known = clusterClient();
        return Mono.fromCompletionStage(known.refreshPartitionsAsync())
                .then(Mono.fromFuture(() -> known.connectAsync(StringCodec.UTF8)))
                .map(nodes -> new Connection(nodes, nodes.reactive()));
    }

    private synchronized RedisClusterClient clusterClient() {
        RedisClusterClient known = cluster;
        if (known == null) {
            known = RedisClusterClient.create(client.getResources(), url);
            known.setOptions(ClusterClientOptions.builder().autoReconnect(false).build());
            cluster = known;
        }
        return known;
    }

    @Override
    public void close() {
        failovers.dispose();
        RedisClusterClient known = cluster;
        if (known != null) {
            known.shutdown(Duration.ZERO, PATIENCE);
        }
        client.shutdown(Duration.ZERO, PATIENCE);
    }
}
