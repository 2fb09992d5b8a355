package dev.countersign.gateway.upstream;

import dev.countersign.gateway.settings.UpstreamSettings.Protocol;
import java.time.Duration;
import java.util.function.Supplier;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.cloud.gateway.config.HttpClientProperties;
import org.springframework.core.env.Environment;
import org.springframework.util.function.SingletonSupplier;

/** The clients towards services, one for each protocol, set up by Spring Cloud Gateway's own {@code httpclient} keys. */
public final class UpstreamClients {
    private final ClientSettings settings;
    private final UpstreamClient http1;
    private final Supplier<UpstreamClient> http2;

    public UpstreamClients(Environment environment, SslBundles bundles) {
        settings = new ClientSettings(
                Binder.get(environment).bindOrCreate(ClientSettings.PREFIX, HttpClientProperties.class));
        http1 = new UpstreamClient(settings, bundles, /* http2= */ false);
        http2 = SingletonSupplier.of(() -> new UpstreamClient(settings, bundles, /* http2= */ true))::obtain;
    }

    /** The timeout of routes that set none of their own. */
    public Duration defaultTimeout() {
        return settings.responseTimeout();
    }

    /** Do not call this on an event loop: the first call for HTTP/2 blocks while it sets the client up. */
    public UpstreamClient forProtocol(Protocol protocol) {
        return protocol == Protocol.HTTP2 ? http2.get() : http1;
    }
}
