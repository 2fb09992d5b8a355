package dev.countersign.gateway.connection;

import io.netty.handler.ssl.OpenSsl;
import java.security.KeyStore;
import java.security.KeyStoreException;
import java.security.cert.Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.WebServerSslBundle;
import org.springframework.core.env.Environment;

/**
 * Chooses the library for TLS on the gateway's own ports. BoringSSL needs far less CPU time for a handshake, but it
 * lacks some of the JDK's ciphers and key types. So it is used only for settings that mean the same in both.
 */
public final class ServerTls {
    private static final Logger log = LoggerFactory.getLogger(ServerTls.class);

    /** Netty reads this property once, when it first needs TLS. Without it, Netty prefers BoringSSL. */
    private static final String JDK_ONLY = "io.netty.handler.ssl.noOpenSsl";

    private ServerTls() {}

    /** Call it before any HTTP client or server is made. */
    public static void choose(Environment environment, SslBundles bundles) {
        Binder binder = Binder.get(environment);
        List<Ssl> ports = Stream.of("server.ssl", "management.server.ssl")
                .flatMap(key -> Stream.ofNullable(binder.bind(key, Ssl.class).orElse(null)))
                .filter(port -> port.isEnabled())
                .toList();
        boolean fits = !ports.isEmpty() && ports.stream().allMatch(port -> fitsBoringSsl(port, bundles));
        System.getProperties().putIfAbsent(JDK_ONLY, Boolean.toString(!fits));
        if (!ports.isEmpty()) {
            log.info("TLS is served by {}", OpenSsl.isAvailable() ? "BoringSSL" : "the JDK");
        }
    }

    private static boolean fitsBoringSsl(Ssl port, SslBundles bundles) {
        // A client's certificate may have a key of any type.
        if (port.getClientAuth() != null && port.getClientAuth() != Ssl.ClientAuth.NONE) {
            return false;
        }
        try {
            List<SslBundle> all = new ArrayList<>(List.of(WebServerSslBundle.get(port, bundles)));
            port.getServerNameBundles().forEach(host -> all.add(bundles.getBundle(host.bundle())));
            for (SslBundle bundle : all) {
                if (bundle.getOptions().isSpecified()
                        || !hasUsualKeys(bundle.getStores().getKeyStore())) {
                    return false;
                }
            }
            return true;
        } catch (KeyStoreException | RuntimeException unreadable) {
            // The server reports this when it starts, with the name of the key.
            return false;
        }
    }

    /** Other kinds of store, such as a hardware module, may not hand their keys to BoringSSL. */
    private static boolean hasUsualKeys(@Nullable KeyStore store) throws KeyStoreException {
        if (store == null || !store.getType().matches("(?i)pkcs12|jks")) {
            return false;
        }
        for (String alias : Collections.list(store.aliases())) {
            Certificate certificate = store.getCertificate(alias);
            if (certificate != null
                    && !Set.of("RSA", "EC").contains(certificate.getPublicKey().getAlgorithm())) {
                return false;
            }
        }
        return true;
    }
}
