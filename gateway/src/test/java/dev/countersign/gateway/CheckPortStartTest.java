package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.countersign.gateway.settings.SettingsFailureAnalyzer;
import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Wire;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Starting with a check port. */
class CheckPortStartTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @Test
    void aPortThatIsTakenStopsTheStart() {
        Throwable failure = catchThrowable(() -> new Gateway(
                "countersign: {secrets: '${secret}', check: {port: '${port}'}}", Map.of("port", acme.port())));

        assertThat(SettingsFailureAnalyzer.describe(failure))
                .startsWith("countersign.check: cannot listen on 127.0.0.1:" + acme.port());
    }

    @Test
    void itIsNeverAnotherOfOurPorts() {
        Throwable failure = catchThrowable(() -> new Gateway(
                "countersign: {secrets: '${secret}', check: {port: '${port}'}}\nmanagement.server.port: ${port}",
                Map.of("port", Wire.freePort())));

        assertThat(SettingsFailureAnalyzer.describe(failure))
                .startsWith("countersign.check.port: it must differ from management.server.port");
    }

    @Test
    void theManualsSampleStarts() {
        String sample = Manual.yamlBlocks("guides/check-port.md")
                .get(0)
                .replace("8090", "0")
                .replace("https://login.example/realms/acme", "'" + acme + "'");
        try (Gateway manual = new Gateway(sample, Map.of("COUNTERSIGN_SECRET", Gateway.SECRET))) {
            Response response = new Request(manual.checkPort(), "GET", "/envoy/orders/1")
                    .bearer(acme.token().with("aud", "shop-api"))
                    .send();

            assertThat(DecisionTable.admission(
                            response.header("Authorization"),
                            manual.get(Gateway.PUBLIC_KEYS).send().json()))
                    .isEqualTo("order-service for acme|alice");
        }
    }
}
