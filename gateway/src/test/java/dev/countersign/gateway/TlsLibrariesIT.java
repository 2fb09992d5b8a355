package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.JdkSslContext;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;

/**
 * Whichever library serves TLS, every kind of certificate works. The issuer and the service have an Ed25519
 * certificate, which BoringSSL would refuse. Each case needs its own JVM, because a JVM chooses only once.
 */
@Tag("heavy")
class TlsLibrariesIT {
    @TempDir
    static Path folder;

    @BeforeAll
    static void makeCertificates() throws Exception {
        Process openssl = new ProcessBuilder("sh", "-ec", """
                        make() {
                          name=$1; shift
                          openssl req -x509 -nodes -subj /CN=$name -addext subjectAltName=IP:127.0.0.1 -keyout $name.key -out $name.crt -newkey "$@"
                        }
                        make p256 ec -pkeyopt ec_paramgen_curve:P-256
                        make p521 ec -pkeyopt ec_paramgen_curve:P-521
                        make rsa rsa:2048
                        make ed25519 ed25519
                        cat *.crt > all.pem
                        """)
                .directory(folder.toFile())
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        assertThat(openssl.waitFor()).isZero();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            p256    | server.http2.enabled: true                                      | BoringSSL
            p521    | server.http2.enabled: false                                     | BoringSSL
            rsa     | server.http2.enabled: false                                     | BoringSSL
            ed25519 | server.http2.enabled: false                                     | the JDK
            p256    | server.ssl.client-auth: need                                    | the JDK
            rsa     | spring.ssl.bundle.pem.front.options.ciphers: TLS_CHACHA20_POLY1305_SHA256 | the JDK
            """)
    void aRequestPasses(String certificate, String setting, String library) throws Exception {
        SSLContext peer = SslBundle.of(new PemSslStoreBundle(
                        PemSslStoreDetails.forCertificate("file:" + folder.resolve("ed25519.crt"))
                                .withPrivateKey("file:" + folder.resolve("ed25519.key")),
                        PemSslStoreDetails.forCertificate("file:" + folder.resolve("all.pem"))))
                .createSslContext();
        @SuppressWarnings("deprecation") // The other constructor has eight parameters.
        JdkSslContext serving = new JdkSslContext(peer, /* isClient= */ false, ClientAuth.NONE);
        try (Server both = new Server(server -> server.secure(tls -> tls.sslContext(serving)))) {
            both.on("/keys", Issuer.json(Map.of("keys", List.of(Signer.P256.jwk()))));
            try (PackagedGateway gateway = new PackagedGateway(
                    """
                    server.ssl.bundle: front
                    management.server.ssl.enabled: false
                    spring.ssl.bundle.pem:
                      front.keystore: {certificate: "file:${front}.crt", private-key: "file:${front}.key"}
                      front.truststore.certificate: file:${trusted}
                    spring.cloud.gateway.server.webflux.httpclient.ssl.ssl-bundle: front
                    countersign:
                      secrets: ${secret}
                      issuers.acme: {issuer: acme, audiences: api, jwks-uri: "${peer}/keys", ca-file: "${trusted}"}
                      routes.all: {path: /**, uri: "${peer}"}
                    """ + setting,
                    Map.of(
                            "front",
                            folder.resolve(certificate),
                            "trusted",
                            folder.resolve("all.pem"),
                            "peer",
                            "https://127.0.0.1:" + both.port()),
                    /* underDetectors= */ false)) {
                gateway.awaitReady()
                        .get("/")
                        .over(peer)
                        .bearer(new Token("acme", Signer.P256).text())
                        .send()
                        .assertStatus(200);
                assertThat(gateway.log()).contains("TLS is served by " + library);
            }
        }
    }
}
