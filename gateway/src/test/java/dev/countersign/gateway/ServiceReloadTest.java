package dev.countersign.gateway;

import static dev.countersign.gateway.TokenCalls.assertDenied;
import static dev.countersign.gateway.TokenCalls.basic;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A running gateway follows the file of a service's secrets. */
class ServiceReloadTest {
    private static final String YAML = """
            countersign:
              reload: true
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api}
                down: {issuer: "${service}/down", audiences: api}
              routes:
                orders: {path: /**, uri: "${service}"}
              services:
                orders:
                  secret-file: ["${file}"]
                  workload: {issuer: down, subject: alice}
                  may-call-as-itself: stock
            """;

    @Test
    void aNewSecretInTheFileWorksWithoutARestart() throws IOException {
        String old = Gateway.newSecret();
        String fresh = Gateway.newSecret();
        Path secrets = Scratch.file("orders.secret", old + "\r\n");
        try (Issuer acme = new Issuer(Signer.RSA);
                Server service = new Server();
                Gateway gateway = new Gateway(YAML, Map.of("acme", acme, "service", service, "file", secrets))) {
            TokenCalls calls = new TokenCalls(gateway);
            calls.asItself(basic("orders", old), "stock").assertStatus(200);

            Scratch.replace(secrets, fresh);

            eventually(() -> calls.asItself(basic("orders", fresh), "stock").assertStatus(200));
            assertDenied(calls.asItself(basic("orders", old), "stock"), "401 invalid_client credentials_invalid");
            String workload = acme.token().with("iss", service + "/down").text();
            Response noKeys = calls.asItself("X-None: none", "stock&client_assertion=" + workload);
            assertDenied(noKeys, "503 temporarily_unavailable keys_unavailable");
            assertThat(noKeys.header("Retry-After")).isEqualTo("1");
        }
    }
}
