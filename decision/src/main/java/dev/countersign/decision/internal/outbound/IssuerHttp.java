package dev.countersign.decision.internal.outbound;

import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.keys.KeyFetcher;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.SslContextBuilder;
import java.time.Duration;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufFlux;
import reactor.netty.ByteBufMono;
import reactor.netty.channel.AbortedException;
import reactor.netty.http.Http11SslContextSpec;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.HttpClientResponse;
import reactor.netty.http.client.PrematureCloseException;
import reactor.netty.resources.ConnectionProvider;
import reactor.netty.tcp.SslProvider;
import reactor.util.retry.Retry;

/** The one source of HTTP clients towards issuers and policy engines. Callers differ only in how they keep their connections. */
public record IssuerHttp(UnaryOperator<HttpClient> tracing, Limits limits, IssuerAccess access) {

    /** For a call that changes nothing. The server may have closed a kept connection just as we used it. */
    public static final Retry ONCE_MORE_IF_CLOSED = Retry.max(1)
            .filter(failure ->
                    failure instanceof PrematureCloseException || AbortedException.isConnectionReset(failure))
            .onRetryExhaustedThrow((retry, last) -> last.failure());

    public IssuerHttp(UnaryOperator<HttpClient> tracing, Limits limits) {
        this(tracing, limits, IssuerAccess.PLAIN);
    }

    /** The source of the clients for one issuer. */
    public IssuerHttp with(IssuerAccess ofIssuer) {
        return new IssuerHttp(tracing, limits, ofIssuer);
    }

    /** A pool for frequent calls. No connection lives long, so a changed DNS record takes effect. */
    public static ConnectionProvider.Builder keptConnections(String name, int callsAtOnce) {
        return ConnectionProvider.builder(name)
                .maxConnections(callsAtOnce)
                .maxIdleTime(Duration.ofSeconds(20))
                .maxLifeTime(Duration.ofMinutes(1));
    }

    public HttpClient client(ConnectionProvider connections) {
        HttpClient client = tracing.apply(HttpClient.create(connections)).proxyWithSystemProperties();
        if (access.certificates().isEmpty() && !OpenSsl.isAvailable()) {
            return client;
        }
        SslProvider.GenericSslContextSpec<SslContextBuilder> tls = Http11SslContextSpec.forClient();
        if (!access.certificates().isEmpty()) {
            tls.configure(context -> context.trustManager(access.certificates()));
        }
        return client.secure(spec -> new JdkTls(spec).sslContext(tls));
    }

    /** For key sets and metadata. The bearer token is read for each fetch, since Kubernetes replaces it every hour. */
    public KeyFetcher fetcher() {
        HttpClient client = access.withBearer(client(ConnectionProvider.newConnection()), Duration.ZERO);
        return new KeyFetcher(client, limits.keySetSize(), limits.keyFetchTimeout());
    }

    /**
     * Sends one of Nimbus's messages without blocking, which its own client would do. It subscribes to {@code
     * beforeBody} once there is a connection, and sends the body only if that completes.
     */
    public static <T> Mono<T> send(
            HttpClient client,
            HTTPRequest message,
            Mono<Void> beforeBody,
            BiFunction<HttpClientResponse, ByteBufFlux, Mono<T>> reader) {
        return client.headers(headers -> {
                    message.getHeaderMap().forEach(headers::set);
                    headers.set(HttpHeaderNames.ACCEPT, HttpHeaderValues.APPLICATION_JSON);
                })
                .request(HttpMethod.valueOf(message.getMethod().name()))
                .uri(message.getURI().toString())
                .send(ByteBufMono.fromString(beforeBody.then(Mono.justOrEmpty(message.getBody()))))
                .response(reader)
                .single();
    }
}
