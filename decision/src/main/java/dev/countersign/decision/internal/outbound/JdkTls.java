package dev.countersign.decision.internal.outbound;

import static io.netty.handler.ssl.SslProvider.JDK;

import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import reactor.netty.tcp.SslProvider;
import reactor.netty.tcp.SslProvider.GenericSslContextSpec;
import reactor.netty.tcp.SslProvider.SslContextSpec;

/**
 * Keeps an HTTP client on the JDK's TLS. Netty would pick BoringSSL whenever that is loaded, and BoringSSL refuses some
 * certificates and ciphers that an issuer or a service may have.
 */
public record JdkTls(SslContextSpec client) implements SslContextSpec {
    @Override
    public SslProvider.Builder sslContext(GenericSslContextSpec<?> spec) {
        return client.sslContext(spec.configure(builder -> ((SslContextBuilder) builder).sslProvider(JDK)));
    }

    @Override
    public SslProvider.Builder sslContext(SslContext built) {
        return client.sslContext(built);
    }
}
