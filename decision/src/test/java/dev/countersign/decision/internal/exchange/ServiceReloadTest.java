package dev.countersign.decision.internal.exchange;

import static dev.countersign.decision.harness.TokenCalls.NO_SECRET;
import static dev.countersign.decision.harness.TokenCalls.basic;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TokenCalls;
import dev.countersign.decision.harness.TokenResult;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Signer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Services come, change their secrets and meet outages, from one configuration to the next. */
class ServiceReloadTest {
    private static final String WITHOUT = """
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api, copy-claims: act}
                down: {issuer: "${acme}/down", audiences: api}
              routes:
                orders: {path: /**, uri: "${service}"}
            """;
    private static final String WITH = WITHOUT + """
              services:
                orders:
                  secret-file: ["${file}"]
                  workload: {issuer: down, subject: alice}
                  may-call: stock
            """;

    @Test
    void theEndpointFollowsTheConfiguration() throws IOException {
        String old = TestDecider.newSecret();
        String fresh = TestDecider.newSecret();
        Path secrets = Scratch.file("orders.secret", old + "\r\n");
        try (Issuer acme = new Issuer(Signer.RSA);
                TestDecider decider = new TestDecider(WITHOUT, Map.of("acme", acme, "file", secrets))) {
            TokenCalls calls = new TokenCalls(decider);
            assertThat(decider.hasTokenEndpoint()).isFalse();
            Countersigned received = decider.get("/orders")
                    .bearer(acme.token().with("act", "admin"))
                    .send()
                    .token();
            assertThat(received.claims()).containsEntry("act", "admin");
            String token = received.text();

            decider.reconfigure(WITH);
            assertThat(decider.hasTokenEndpoint()).isTrue();
            calls.exchange(basic("orders", old), token, "stock").assertIssued();

            Scratch.replace(secrets, fresh + "\n" + old);
            decider.reconfigure(WITH);
            calls.exchange(basic("orders", fresh), token, "stock").assertIssued();
            calls.exchange(basic("orders", old), token, "stock").assertIssued();

            String workload = acme.token().with("iss", acme + "/down").text();
            TokenResult noKeys = calls.exchange(NO_SECRET, token, "stock&client_assertion=" + workload);
            noKeys.assertDenied("503 temporarily_unavailable keys_unavailable");

            Scratch.replace(secrets, fresh);
            decider.reconfigure(WITH.replace("act}", "act, revocations: {uri: '${acme}/none', audience: a}}"));
            calls.exchange(basic("orders", fresh), token, "stock")
                    .assertDenied("503 temporarily_unavailable service_unavailable");
            calls.exchange(basic("orders", old), token, "stock").assertDenied("401 invalid_client credentials_invalid");
        }
    }
}
