package dev.countersign.auth;

import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Clock;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** A mail server with a certificate of its own making: the log names each fix, and each fix works. */
@Tag("heavy")
@ExtendWith(OutputCaptureExtension.class)
class MailTlsTest {
    private static final String BUNDLE = "spring.mail.ssl.bundle";
    private static final String STARTTLS = "spring.mail.properties.mail.smtp.starttls.enable";

    private static String certificate;
    private static SSLSocketFactory tls;

    @BeforeAll
    static void makeACertificate(@TempDir Path folder) throws Exception {
        Process openssl =
                new ProcessBuilder("sh", "-ec", """
                        openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=localhost \\
                          -addext subjectAltName=DNS:localhost -keyout mail.key -out mail.crt 2>/dev/null
                        """).directory(folder.toFile()).start();
        assertThat(openssl.waitFor()).isZero();
        certificate = folder.resolve("mail.crt").toUri().toString();
        PemSslStoreDetails identity = PemSslStoreDetails.forCertificate(certificate)
                .withPrivateKey(folder.resolve("mail.key").toUri().toString());
        tls = SslBundle.of(new PemSslStoreBundle(identity, null))
                .createSslContext()
                .getSocketFactory();
    }

    @Test
    void anUnknownCertificateIsLoggedWithTheFixesAndEitherWorks(CapturedOutput output) throws IOException {
        try (MailServer server = new MailServer(tls)) {
            askForMail(server.port(), Map.of(), () -> assertThat(output).contains(BUNDLE, STARTTLS + "=false"));
            assertThat(server.received()).isEmpty();

            askForMail(
                    server.port(),
                    Map.of(BUNDLE, "mail", "spring.ssl.bundle.pem.mail.truststore.certificate", certificate),
                    () -> assertThat(server.received()).containsExactly("tls"));
            askForMail(
                    server.port(),
                    Map.of(STARTTLS, false),
                    () -> assertThat(server.received()).containsExactly("tls", "plain"));
        }
    }

    @Test
    void anSmtpsServerThatSaysNothingIsGivenUp(CapturedOutput output) throws IOException {
        try (ServerSocket silent = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
            askForMail(
                    silent.getLocalPort(),
                    Map.of("spring.mail.protocol", "smtps"),
                    () -> assertThat(output).contains("attempt 1 of 10", "timed out", "spring.mail.port"));
        }
    }

    private static void askForMail(int port, Map<String, Object> own, Runnable outcome) {
        String database = "mail_" + UUID.randomUUID().toString().substring(0, 8);
        POSTGRES.sql("CREATE DATABASE " + database);
        Map<String, Object> settings = new HashMap<>(own);
        settings.putAll(Map.of(
                "COUNTERSIGN_DB_URL",
                POSTGRES.url(database),
                "spring.mail.host",
                "localhost",
                "spring.mail.port",
                port));
        try (Replica service = new Replica(Clock.systemUTC(), settings)) {
            service.call("POST /auth/password-reset")
                    .json("email", service.register())
                    .send()
                    .is(202);
            eventually(outcome::run);
        }
    }
}
