package dev.countersign.gateway.forward;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.gateway.settings.UpstreamSettings.Affinity;
import dev.countersign.gateway.upstream.Origin;
import dev.countersign.gateway.upstream.UpstreamClient;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.client.DefaultServiceInstance;
import org.springframework.cloud.client.ServiceInstance;
import org.springframework.cloud.client.loadbalancer.DefaultRequest;
import org.springframework.cloud.loadbalancer.core.RoundRobinLoadBalancer;
import org.springframework.cloud.loadbalancer.core.ServiceInstanceListSupplier;
import org.springframework.cloud.loadbalancer.support.SimpleObjectProvider;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;

/**
 * The URLs of one service. If there are several, Spring Cloud LoadBalancer takes the healthy ones in turn, unless the
 * route's affinity keeps each caller on one replica.
 */
final class Replicas implements ServiceInstanceListSupplier, AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(Replicas.class);
    private static final Duration CHECK_EVERY = Duration.ofSeconds(1);
    private static final Duration CHECK_TIMEOUT = Duration.ofSeconds(2);

    private final List<String> urls;
    private final Set<String> down = ConcurrentHashMap.newKeySet();
    private final RoundRobinLoadBalancer balancer;
    private final List<Flux<Long>> probes = new ArrayList<>();
    private final Disposable.Composite checks = Disposables.composite();
    private final List<ServiceInstance> instances = new ArrayList<>();

    /** Without a health path, a replica is healthy if it accepts a connection. */
    Replicas(List<URI> uris, @Nullable String healthPath, UpstreamClient client) {
        this.urls = uris.stream().map(URI::toString).toList();
        this.balancer = new RoundRobinLoadBalancer(new SimpleObjectProvider<>(this), getServiceId());
        if (urls.size() == 1) {
            return;
        }
        for (String url : urls) {
            Origin origin = Origin.of(url);
            instances.add(
                    new DefaultServiceInstance(url, getServiceId(), origin.host(), origin.port(), origin.secure()));
            Mono<Boolean> probe = healthPath == null
                    ? client.connectTo(url).doOnNext(Connection::dispose).hasElement()
                    : client.forOwnRequests(url)
                            .get()
                            .uri(url + healthPath)
                            .responseSingle((response, body) ->
                                    Mono.just(response.status().code() / 100 == 2));
            probes.add(probe.timeout(CHECK_TIMEOUT)
                    .onErrorReturn(false)
                    .doOnNext(healthy -> mark(url, healthy))
                    .then(Mono.delay(CHECK_EVERY))
                    .repeat());
        }
    }

    void start() {
        probes.forEach(probe -> checks.add(probe.subscribe()));
    }

    int count() {
        return urls.size();
    }

    Mono<String> choose(ProxiedExchange proxied) {
        if (urls.size() == 1) {
            return Mono.just(urls.get(0));
        }
        String caller = affinityKey(proxied);
        return caller != null
                ? Mono.just(replicaFor(caller))
                : balancer.choose(new DefaultRequest<>())
                        .map(chosen -> String.valueOf(
                                requireNonNull(chosen.getServer()).getInstanceId()));
    }

    /** Returns the URL to try next. With affinity, that is the same one unless it has been taken out of rotation. */
    String after(String failed, ProxiedExchange proxied) {
        String caller = affinityKey(proxied);
        return caller != null && down.size() < urls.size()
                ? replicaFor(caller)
                : urls.get((urls.indexOf(failed) + 1) % urls.size());
    }

    /** Returns the caller's subject or IP address, or null on a route without affinity. */
    private static @Nullable String affinityKey(ProxiedExchange proxied) {
        if (proxied.upstream().affinity() == Affinity.NONE) {
            return null;
        }
        VerifiedIdentity caller = proxied.admitted().caller();
        return caller != null
                ? caller.subject()
                : proxied.client().request().client().ipAddress();
    }

    /**
     * Rendezvous hashing: all gateways agree without sharing anything, and a replica that comes or goes moves only the
     * callers that it gains or had. Another formula would move nearly all of them during an upgrade.
     */
    private String replicaFor(String caller) {
        return Collections.max(
                urls,
                Comparator.comparing((String url) -> !down.contains(url))
                        .thenComparingLong(url ->
                                Digest.of((url + " " + caller).getBytes(UTF_8)).first()));
    }

    void mark(String url, boolean healthy) {
        if (urls.size() > 1 && (healthy ? down.remove(url) : down.add(url))) {
            log.info("Upstream {} is {}", url, healthy ? "healthy again" : "out of rotation");
        }
    }

    @Override
    public String getServiceId() {
        return "upstream";
    }

    /** If no replica is healthy, all are used, because the health checks may be out of date. */
    @Override
    public Flux<List<ServiceInstance>> get() {
        List<ServiceInstance> healthy = down.isEmpty()
                ? instances
                : instances.stream()
                        .filter(instance -> !down.contains(instance.getInstanceId()))
                        .toList();
        return Flux.just(healthy.isEmpty() ? instances : healthy);
    }

    @Override
    public void close() {
        checks.dispose();
    }
}
