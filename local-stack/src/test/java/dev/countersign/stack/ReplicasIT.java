package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Two gateways, two auth-services and two book-services on one PostgreSQL. */
@Tag("heavy")
@ExtendWith(Replicas.Shared.class)
class ReplicasIT {
    private final Replicas replicas;
    private final Stack stack;

    ReplicasIT(Replicas replicas) {
        this.replicas = replicas;
        this.stack = replicas.stack();
    }

    @Test
    void anyTokenWorksThroughAnyOfThem() {
        // Logins take turns between the auth-services, so both have signed some of these.
        Person first = Person.register(replicas.gateway(0));
        Person second = first.inAnotherSession(replicas.gateway(0));
        Person third = first.inAnotherSession(replicas.gateway(1)).refreshed(replicas.gateway(0));
        replicas.gateway(1).as(first).addBook("Rocannon's World").expect(201);

        for (Api gateway : replicas.gateways()) {
            List<Double> before = servedByEachService();
            for (Person person : List.of(first, first, second, second, third, third)) {
                assertThat(gateway.as(person).get("/accounts/me").expect(200).text("email"))
                        .isEqualTo(first.email());
                assertThat(gateway.as(person).get("/books").expect(200).each("title"))
                        .containsExactly("Rocannon's World");
            }
            eventually(() -> {
                List<Double> after = servedByEachService();
                IntStream.range(0, 4).forEach(i -> assertThat(after.get(i)).isGreaterThan(before.get(i)));
            });
        }
    }

    @Test
    void replicasThatStartedTogetherMadeOneAdministrator() {
        Administrator made = stack.administrator();
        Person admin = Person.logIn(replicas.gateway(0), made.email(), made.password());

        assertThat(replicas.gateway(1).as(admin).get("/admin/accounts").each("email"))
                .containsOnlyOnce(made.email());
    }

    @Test
    void aLogoutStopsTheTokenAtBothGateways() {
        Person staying = Person.register(replicas.gateway(0));
        for (Api gateway : replicas.gateways()) {
            Person leaving = knownToBothGateways(staying.inAnotherSession(gateway));

            gateway.as(leaving).post("/auth/logout").expect(204);

            assertRevokedAtBothGateways(leaving);
        }
        knownToBothGateways(staying);
    }

    /**
     * The gateways and one auth-service are frozen, so that none of them can hear of the logout as it happens. Then the
     * auth-service that took it is frozen instead: the news can come only from the table, by way of the other.
     */
    @Test
    void aLogoutInTheGapOfAPostgresRestartReachesBothGateways() {
        Person leaving = knownToBothGateways(Person.register(replicas.gateway(0)));
        Instance witness = stack.instance(Program.AUTH, 0);
        List<Instance> absent = new ArrayList<>(stack.instances(Program.GATEWAY));
        absent.add(stack.instance(Program.AUTH, 1));
        Api direct = Api.at(witness).bearing(replicas.internalToken(0, leaving, Program.AUTH));
        try {
            absent.forEach(instance -> Processes.signal(instance.pid(), "STOP"));
            stack.postgres().stop();
            direct.post("/auth/logout").expectProblem(503, "service_unavailable");
            stack.postgres().start();
            eventually(() -> direct.post("/auth/logout").expect(204));
            Processes.signal(witness.pid(), "STOP");
            absent.forEach(instance -> Processes.signal(instance.pid(), "CONT"));

            for (Api gateway : replicas.gateways()) {
                eventually(() -> gateway.as(leaving).get("/odd/anything").expectProblem(401, "token_revoked"));
            }
        } finally {
            stack.instances().forEach(instance -> Processes.signal(instance.pid(), "CONT"));
            stack.start(child -> {});
        }
    }

    private Person knownToBothGateways(Person person) {
        replicas.gateways().forEach(gateway -> gateway.as(person).get("/books").expect(200));
        return person;
    }

    private void assertRevokedAtBothGateways(Person person) {
        for (Api gateway : replicas.gateways()) {
            eventually(() -> gateway.as(person).get("/books").expectProblem(401, "token_revoked"));
            person.askToRefresh(gateway).expectProblem(401, "refresh_token_invalid");
        }
    }

    private List<Double> servedByEachService() {
        return stack.instances().stream()
                .filter(instance -> instance.program() != Program.GATEWAY)
                .map(instance -> Api.at(instance.managementUri())
                        .get("/actuator/prometheus")
                        .body()
                        .lines()
                        .filter(line -> line.matches("http_server_requests_seconds_count.*\"/(books|accounts/me)\".*"))
                        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                        .sum())
                .toList();
    }
}
