package dev.countersign.gateway.upstream;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.outbound.JdkTls;
import dev.countersign.gateway.connection.Sockets;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.resolver.NoopAddressResolverGroup;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.cloud.gateway.config.HttpClientFactory;
import org.springframework.cloud.gateway.config.HttpClientProperties;
import org.springframework.cloud.gateway.config.HttpClientSslConfigurer;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.http.Http11SslContextSpec;
import reactor.netty.http.Http2SslContextSpec;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.HttpClientConfig;
import reactor.netty.tcp.SslProvider;
import reactor.netty.tcp.TcpClient;
import reactor.netty.transport.ProxyProvider;

/** Connects to services in one protocol, with the TLS, proxy and DNS settings of Spring Cloud Gateway's client. */
public final class UpstreamClient {
    private final ClientSettings settings;
    private final boolean http2;
    private final Factory factory;
    private final HttpClient plain;
    private final HttpClient secure;
    private final Map<EventLoop, Map<String, ConnectionPool>> pools = new ConcurrentHashMap<>();

    /** Opens up Spring Cloud Gateway's factory for use outside a Spring context. */
    private static final class Factory extends HttpClientFactory {
        Factory(HttpClientProperties properties, ServerProperties server, SslBundles bundles) {
            super(
                    properties,
                    server,
                    new HttpClientSslConfigurer(properties.getSsl(), server, bundles) {
                        @Override
                        protected void configureSslContext(
                                HttpClientProperties.Ssl ssl, SslProvider.SslContextSpec spec) {
                            super.configureSslContext(ssl, new JdkTls(spec));
                        }
                    },
                    List.of());
        }

        @Override
        protected HttpClient createInstance() {
            return super.createInstance();
        }

        void describeProxy(ProxyProvider.TypeSpec proxy) {
            configureProxyProvider(properties.getProxy(), proxy);
        }
    }

    UpstreamClient(ClientSettings settings, SslBundles bundles, boolean http2) {
        this.settings = settings;
        this.http2 = http2;
        // The factory reads the protocols to offer in TLS from the settings of a server.
        ServerProperties server = new ServerProperties();
        server.getHttp2().setEnabled(http2);
        factory = new Factory(settings.keys(), server, bundles);
        HttpClient model = factory.createInstance();
        model.warmup().block();
        plain = (http2 ? model.protocol(HttpProtocol.H2C) : model).noSSL();
        HttpClient overTls = http2 ? model.protocol(HttpProtocol.H2) : model;
        SslProvider.GenericSslContextSpec<?> byDefault =
                http2 ? Http2SslContextSpec.forClient() : Http11SslContextSpec.forClient();
        secure = overTls.configuration().isSecure()
                ? overTls
                : overTls.secure(spec -> new JdkTls(spec).sslContext(byDefault));
    }

    /** For requests of the gateway's own, such as health checks. */
    public HttpClient forOwnRequests(String url) {
        return Origin.isSecure(url) ? secure : plain;
    }

    /** Gets the call a channel, or fails it. Disposing of the result cancels the wait. Do both on the event loop. */
    public Disposable send(UpstreamCall call, String url, EventLoop loop) {
        Map<String, ConnectionPool> own = pools.computeIfAbsent(loop, first -> new HashMap<>());
        ConnectionPool pool = own.get(url);
        if (pool == null) {
            Origin origin = Origin.of(url);
            pool = new ConnectionPool(origin, connector(origin, loop), http2, settings, loop, () -> own.remove(url));
            own.put(url, pool);
        }
        return pool.acquire(call);
    }

    /** Opens a TCP connection to the URL's origin, through the same proxy as requests, for a health check. */
    public Mono<? extends Connection> connectTo(String url) {
        Origin origin = Origin.of(url);
        return reaching(origin, TcpClient.newConnection()).connect();
    }

    /** A proxy is given the name as it is, since it may be the only one that can resolve it. */
    private TcpClient reaching(Origin origin, TcpClient client) {
        TcpClient aimed = client.host(origin.host()).port(origin.port());
        return goesByProxy(origin)
                ? aimed.proxy(factory::describeProxy).resolver(NoopAddressResolverGroup.INSTANCE)
                : aimed.resolver(secure.configuration().defaultAddressResolverGroup());
    }

    private boolean goesByProxy(Origin origin) {
        HttpClientConfig model = secure.configuration();
        return model.hasProxy()
                && requireNonNull(model.proxyProviderSupplier())
                        .get()
                        .shouldProxy(InetSocketAddress.createUnresolved(origin.host(), origin.port()));
    }

    private Mono<Channel> connector(Origin origin, EventLoop loop) {
        HttpClientConfig model = secure.configuration();
        TcpClient client = TcpClient.newConnection()
                .runOn(loop)
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, settings.keys().getConnectTimeout())
                .wiretap(settings.keys().isWiretap())
                .doOnChannelInit((observer, channel, address) -> Sockets.prepare(channel));
        client = reaching(origin, client);
        return (origin.secure() ? client.secure(requireNonNull(model.sslProvider())) : client)
                .connect()
                .map(Connection::channel);
    }
}
