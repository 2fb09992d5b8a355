package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Response;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How a protected resource's metadata (RFC 9728) is served. */
class ResourceMetadataTest {
    private static final String METADATA = "/.well-known/oauth-protected-resource";

    private final Gateway gateway = Doors.shared().gateway;

    @Test
    void theMetadataIsJson() {
        Response response = gateway.get(METADATA + "/mcp").send().assertStatus(200);

        assertThat(response.header("Content-Type")).isEqualTo("application/json");
        assertThat(response.json().get("resource").asString()).isEqualTo("https://api.example/mcp");
        gateway.get(METADATA + "/orders").send().assertRefused(404, "not_found");
    }

    @ParameterizedTest
    @CsvSource({"https://app.example", "https://any.example"})
    void anyOriginMayReadTheMetadata(String origin) {
        Response preflight = gateway.request("OPTIONS", METADATA + "/mcp")
                .headers("Origin: " + origin, "Access-Control-Request-Method: GET")
                .header("Access-Control-Request-Headers", "mcp-protocol-version")
                .send();
        Response response =
                gateway.get(METADATA + "/mcp").header("Origin", origin).send().assertStatus(200);

        assertThat(preflight.status()).isIn(200, 204);
        assertThat(preflight.header("Access-Control-Allow-Headers")).isIn("*", "mcp-protocol-version");
        assertThat(List.of(preflight, response))
                .map(each -> each.header("Access-Control-Allow-Origin"))
                .containsOnly("*");
    }

    @Test
    void theMetadataIsReadOnlyAndNeedsNoGoodToken() {
        gateway.get(METADATA + "/mcp").bearer("nonsense").send().assertStatus(200);
        gateway.request("HEAD", METADATA + "/mcp").send().assertStatus(200);
        gateway.request("POST", METADATA + "/mcp").send().assertRefused(404, "not_found");
    }
}
