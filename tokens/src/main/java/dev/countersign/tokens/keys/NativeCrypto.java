package dev.countersign.tokens.keys;

import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyFactory;
import java.security.Provider;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The Amazon Corretto provider where it loads (Linux with glibc), else the JDK's. It is several times faster at RSA
 * and ECDSA. It is passed to each operation and never installed, so the rest of a service's JVM is left as it was.
 */
public final class NativeCrypto {
    private static final Logger log = LoggerFactory.getLogger(NativeCrypto.class);
    private static final String PROVIDER_CLASS = "com.amazon.corretto.crypto.provider.AmazonCorrettoCryptoProvider";
    private static final @Nullable Provider PROVIDER = load();

    private NativeCrypto() {}

    /** Loads the provider if that has not happened yet. That reads files: call it at start, off any event loop. */
    public static boolean isAvailable() {
        return PROVIDER != null;
    }

    /** The provider for a key that came through {@link #adopt}; null means the JDK's. */
    static @Nullable Provider providerFor(Key key) {
        return PROVIDER != null
                        && key.getClass()
                                .getPackage()
                                .equals(PROVIDER.getClass().getPackage())
                ? PROVIDER
                : null;
    }

    /** The same key in the provider's own form, which spares a conversion in every operation. */
    static Key adopt(Key key) {
        if (PROVIDER == null || !Set.of("RSA", "EC").contains(key.getAlgorithm())) {
            return key;
        }
        try {
            return KeyFactory.getInstance(key.getAlgorithm(), PROVIDER).translateKey(key);
        } catch (GeneralSecurityException onlyTheJdkTakesIt) {
            return key;
        }
    }

    private static @Nullable Provider load() {
        try {
            Class<?> type = Class.forName(PROVIDER_CLASS);
            Provider provider = (Provider) type.getField("INSTANCE").get(null);
            if (type.getMethod("getLoadingError").invoke(provider) == null) {
                KeyFactory.getInstance("EC", provider);
                return provider;
            }
        } catch (ClassNotFoundException notAdded) {
            // The trust starter does not bring the provider, so its absence is not worth a line in the log.
            return null;
        } catch (ReflectiveOperationException | GeneralSecurityException | LinkageError failure) {
            log.debug("The native crypto provider failed to load", failure);
        }
        log.info("The native crypto provider does not load on this platform; using the JDK's, which is slower");
        return null;
    }
}
