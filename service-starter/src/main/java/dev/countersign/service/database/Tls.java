package dev.countersign.service.database;

import static dev.countersign.service.database.DatabaseUrl.wrong;

import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import io.r2dbc.postgresql.client.SSLMode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.pem.PemContent;
import org.springframework.core.io.ClassPathResource;

/**
 * libpq's TLS parameters. The drivers differ from it and from each other in whom they trust and in the files that they
 * can read, so both are given these managers.
 *
 * @param direct whether the handshake comes first, with no request for it
 * @param trust null where the mode verifies nothing
 * @param identity the client's certificate, if it has one
 */
record Tls(
        SSLMode mode,
        boolean direct,
        List<String> protocols,
        @Nullable TrustManagerFactory trust,
        @Nullable KeyManagerFactory identity) {
    private static final String SYSTEM = "system";

    static Tls from(Parameters parameters) {
        String roots = parameters.get("sslrootcert", ownFile("root.crt"));
        SSLMode mode = mode(parameters, roots);
        boolean direct =
                parameters.oneOf("sslnegotiation", "postgres", "direct").equals("direct");
        if (direct && !mode.requireSsl()) {
            throw wrong("has sslnegotiation=direct with a weak sslmode", "Set sslmode=require or stronger.");
        }
        boolean sendsCertificate = mode != SSLMode.DISABLE
                && parameters.oneOf("sslcertmode", "allow", "disable").equals("allow");
        return new Tls(
                mode,
                direct,
                protocols(parameters),
                mode.verifyCertificate() ? trust(roots) : null,
                sendsCertificate ? identity(parameters) : null);
    }

    TrustManager[] trustManagers() {
        return (trust == null ? InsecureTrustManagerFactory.INSTANCE : trust).getTrustManagers();
    }

    private static SSLMode mode(Parameters parameters, String roots) {
        // To libpq ssl=true is only "require", but both drivers verify with it, and so does this.
        boolean verify = parameters.oneOf("ssl", "false", "true").equals("true") || roots.equals(SYSTEM);
        boolean require = parameters.oneOf("requiressl", "0", "1").equals("1");
        SSLMode mode = verify ? SSLMode.VERIFY_FULL : require ? SSLMode.REQUIRE : SSLMode.PREFER;
        if (parameters.get("sslmode") != null) {
            mode = SSLMode.fromValue(parameters.oneOf(
                    "sslmode", "disable", "allow", "prefer", "require", "verify-ca", "verify-full", "tunnel"));
        }
        if (roots.equals(SYSTEM) && mode != SSLMode.VERIFY_FULL) {
            throw wrong(
                    "has sslrootcert=system with a weak sslmode",
                    "Set sslmode=verify-full: anyone can get some certificate from a public authority.");
        }
        return mode == SSLMode.REQUIRE && !roots.isEmpty() ? SSLMode.VERIFY_CA : mode;
    }

    private static List<String> protocols(Parameters parameters) {
        String least = parameters.oneOf("ssl_min_protocol_version", "TLSv1.2", "TLSv1.3", "TLSv1.1", "TLSv1");
        String most = parameters.oneOf("ssl_max_protocol_version", "TLSv1.3", "TLSv1.2");
        if (least.compareTo(most) > 0) {
            throw wrong("has ssl_min_protocol_version above ssl_max_protocol_version", "Remove one of them.");
        }
        return Stream.of("TLSv1.3", "TLSv1.2")
                .filter(version -> version.compareTo(least) >= 0 && version.compareTo(most) <= 0)
                .toList();
    }

    private static TrustManagerFactory trust(String file) {
        try {
            // No store stands for the JVM's own authorities.
            KeyStore store = null;
            if (!file.isEmpty() && !file.equals(SYSTEM)) {
                store = emptyStore();
                for (Certificate certificate : certificates(file)) {
                    store.setCertificateEntry("root-" + store.size(), certificate);
                }
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
            trust.init(store);
            return trust;
        } catch (IOException | GeneralSecurityException | IllegalArgumentException unreadable) {
            throw wrong(
                    "has an sslrootcert that cannot be read as certificates: " + file,
                    "Name the PEM file of the authority that signed the server's certificate.");
        }
    }

    private static @Nullable KeyManagerFactory identity(Parameters parameters) {
        String certificate = parameters.get("sslcert", "");
        String key = parameters.get("sslkey", ownFile("postgresql.key"));
        if (certificate.isEmpty()) {
            certificate = ownFile("postgresql.crt");
            if (parameters.get("sslkey") == null && (certificate.isEmpty() || key.isEmpty())) {
                return null;
            }
        }
        try (InputStream pem = open(key)) {
            char[] unprotected = {};
            KeyStore store = emptyStore();
            store.setKeyEntry(
                    "client",
                    PemContent.load(pem).getPrivateKey(parameters.get("sslpassword")),
                    unprotected,
                    certificates(certificate));
            KeyManagerFactory identity = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            identity.init(store, unprotected);
            return identity;
        } catch (IOException | GeneralSecurityException | IllegalArgumentException | IllegalStateException unreadable) {
            throw wrong(
                    "has an sslcert and an sslkey that cannot be read",
                    "Name the PEM files of the client's certificate and key, and give sslpassword if the key has one.");
        }
    }

    private static Certificate[] certificates(String file) throws IOException, CertificateException {
        try (InputStream content = open(file)) {
            var found = CertificateFactory.getInstance("X.509").generateCertificates(content);
            if (found.isEmpty()) {
                throw new CertificateException("no certificate");
            }
            return found.toArray(Certificate[]::new);
        }
    }

    /** R2DBC's driver also takes the name of a resource. */
    private static InputStream open(String file) throws IOException {
        return Files.exists(Path.of(file))
                ? Files.newInputStream(Path.of(file))
                : new ClassPathResource(file).getInputStream();
    }

    private static KeyStore emptyStore() throws IOException, GeneralSecurityException {
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        return store;
    }

    /** Where libpq looks if no file is named; empty if nothing is there. */
    private static String ownFile(String name) {
        Path file = Path.of(System.getProperty("user.home"), ".postgresql", name);
        return Files.exists(file) ? file.toString() : "";
    }
}
