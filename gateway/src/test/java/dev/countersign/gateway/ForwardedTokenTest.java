package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Server;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** What a service really receives in place of the credential that the client sent. */
class ForwardedTokenTest {
    private final Doors doors = Doors.shared();
    private final Gateway gateway = doors.gateway;
    private final Issuer acme = doors.table.acme;
    private final Server service = doors.table.service;

    @Test
    void theServiceGetsAnInternalTokenAndTheClientGetsTheServicesResponse() {
        String token = acme.token().text();

        assertThat(gateway.get("/orders").bearer(token).send().assertStatus(200).body())
                .isEqualTo("ok");

        assertThat(service.last().toString()).doesNotContain(token);
        assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("sub", "acme|alice");
    }

    @Test
    void threePublicKeysArePublished() {
        JsonNode keys =
                gateway.get(Gateway.PUBLIC_KEYS).send().assertStatus(200).json().get("keys");

        assertThat(keys)
                .hasSize(3)
                .allSatisfy(key -> assertThat(key.propertyNames())
                        .containsExactlyInAnyOrder("kty", "crv", "x", "y", "kid", "alg", "use"));
    }

    @Test
    void ofManyRequestsAtOnceEachCarriesItsOwnCallersToken() {
        // Few subjects and one jti, so that a cache keyed on either would show.
        List<String> tokens = IntStream.range(0, 12)
                .mapToObj(i -> acme.token()
                        .with("sub", "user" + i % 3)
                        .with("jti", "same")
                        .with("roles", "role" + i)
                        .text())
                .toList();
        service.seen.clear();

        Crowd.of(
                96,
                i -> gateway.get((i / 12 % 2 == 0 ? "/orders/" : "/optional/") + i % 12)
                        .bearer(tokens.get(i % 12))
                        .send()
                        .assertStatus(200));

        assertThat(service.seen).hasSize(96).allSatisfy(request -> {
            int caller = Integer.parseInt(request.target().replaceAll("\\D", ""));
            assertThat(gateway.tokenOf(request).claims())
                    .containsEntry("sub", "acme|user" + caller % 3)
                    .containsEntry("roles", List.of("role" + caller))
                    .containsEntry("aud", request.target().startsWith("/orders") ? "order-service" : "optional");
        });
    }
}
