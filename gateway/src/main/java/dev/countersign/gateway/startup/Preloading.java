package dev.countersign.gateway.startup;

import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.KeyRing;
import dev.countersign.tokens.keys.KeySet;
import dev.countersign.tokens.keys.NativeCrypto;
import dev.countersign.tokens.sign.TokenSigner;
import java.security.NoSuchAlgorithmException;
import java.text.NumberFormat;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLContext;
import org.springframework.http.codec.ServerCodecConfigurer;
import reactor.netty.http.client.HttpClient;

/** Loads libraries on a second thread while the first reads the configuration. A start is mostly class loading. */
public final class Preloading {
    private Preloading() {}

    public static void forExplain() {
        inBackground(NativeCrypto::isAvailable, Preloading::json);
    }

    public static void forServing() {
        inBackground(
                NumberFormat::getAvailableLocales,
                NativeCrypto::isAvailable,
                Preloading::json,
                Preloading::signing,
                ServerCodecConfigurer::create,
                Preloading::client);
    }

    /** It leaves out Netty's TLS, which must wait until the configuration has chosen its library. */
    private static void client() {
        HttpClient.create().configuration().defaultAddressResolverGroup();
        try {
            SSLContext.getDefault();
        } catch (NoSuchAlgorithmException broken) {
            // The first client that needs TLS reports it.
        }
    }

    private static void json() {
        Json.readObject(Json.write(Map.of("a", List.of(1, "b"))));
    }

    private static void signing() {
        KeyRing ring = Throwaway.keys();
        TokenSigner.sign(ring.current(), "JWT", Map.of());
        KeySet.published(ring.publicKeys());
    }

    private static void inBackground(Runnable... steps) {
        Thread thread = new Thread(() -> Arrays.stream(steps).forEach(Runnable::run), "preloading");
        thread.setDaemon(true);
        thread.start();
    }
}
