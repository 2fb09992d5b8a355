package dev.countersign.benchmarks;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** A throwaway P-256 certificate for loopback, in the lab's folder under the names that HAProxy looks for. */
final class Certificate {
    private static final Path FILE = Lab.FOLDER.resolve("tls.pem");

    private Certificate() {}

    static void create() {
        String options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=benchmark"
                + " -addext subjectAltName=IP:127.0.0.1";
        Machine.output(Machine.start(
                List.of("sh", "-c", "exec openssl " + options + " -out \"$0\" -keyout \"$0.key\"", FILE.toString()),
                false));
    }

    static SSLContext trusted() {
        try (InputStream pem = Files.newInputStream(FILE)) {
            KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
            store.load(null, null);
            store.setCertificateEntry(
                    "benchmark", CertificateFactory.getInstance("X.509").generateCertificate(pem));
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(store);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, trust.getTrustManagers(), null);
            return context;
        } catch (IOException | GeneralSecurityException unreadable) {
            throw new Failure("Cannot read " + FILE + ": " + unreadable + ".");
        }
    }
}
