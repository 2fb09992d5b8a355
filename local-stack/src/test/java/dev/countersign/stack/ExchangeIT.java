package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.http.HttpRequest.BodyPublishers;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A token exchange between the packaged programs, with the test in the book-service's place. */
@Tag("heavy")
@ExtendWith(Replicas.Shared.class)
class ExchangeIT {

    @Test
    void anyGatewayExchangesAnothersTokenUntilAllOfThePersonsSessionsEnd(Replicas replicas) {
        Person ada = Person.register(replicas.gateway(0));
        Person elsewhere = ada.inAnotherSession(replicas.gateway(0));
        String received = replicas.internalToken(0, ada, Program.BOOKS);

        String next = exchange(replicas.gateway(1), received).expect(200).text("access_token");

        Api auth = Api.at(replicas.stack().instance(Program.AUTH, 0));
        assertThat(auth.bearing(next).get("/accounts/me").expect(200).text("email"))
                .isEqualTo(ada.email());
        auth.bearing(received).get("/accounts/me").expectProblem(401, "audience_mismatch");

        replicas.gateway(0)
                .as(elsewhere)
                .send("DELETE", "/auth/sessions", BodyPublishers.noBody())
                .expect(204);
        for (Api gateway : replicas.gateways()) {
            eventually(() -> assertThat(exchange(gateway, received).expect(400).text("code"))
                    .isEqualTo("token_revoked"));
        }
    }

    private static Answer exchange(Api gateway, String token) {
        String form = "grant_type=urn:ietf:params:oauth:grant-type:token-exchange&audience=auth-service"
                + "&subject_token_type=urn:ietf:params:oauth:token-type:access_token&subject_token=" + token
                + "&client_id=book-service&client_secret=" + Replicas.BOOK_SERVICE_SECRET;
        return gateway.with("Content-Type", "application/x-www-form-urlencoded")
                .send("POST", "/_countersign/token", BodyPublishers.ofString(form));
    }
}
