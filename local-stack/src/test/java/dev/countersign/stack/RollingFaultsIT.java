package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Planned changes, during which no request may fail. */
class RollingFaultsIT extends FaultScenario {
    private static final Map<Program, String> SECRETS =
            Map.of(Program.GATEWAY, "COUNTERSIGN_SECRET", Program.AUTH, "COUNTERSIGN_ACCOUNTS_SECRET");

    @Test
    void keysRotateAndClocksDiffer() {
        Person person = Person.register(replicas.gateway(0));
        Set<String> accessKeys = new HashSet<>();
        Set<String> internalKeys = new HashSet<>();
        long start = now(0);
        assertThat(now(1)).isGreaterThanOrEqualTo(start + CLOCK_LEAD.toSeconds());

        // Two clocks account for two keys of each kind at any moment.
        while (accessKeys.size() < 5 || internalKeys.size() < 5) {
            assertThat(now(0)).as("keys must have rotated by now").isLessThan(start + 120);
            person = person.refreshed(replicas.gateway(0));
            accessKeys.add(part(0, person.accessToken()).path("kid").asString());
            for (int gateway = 0; gateway < 2; gateway++) {
                internalKeys.add(part(0, replicas.internalToken(gateway, person, Program.BOOKS))
                        .path("kid")
                        .asString());
            }
            load.runOn();
        }

        assertNoRequestFailed();
    }

    /** The three steps of docs/operations/deploying.md, for both secrets. The first restarts the book-services too. */
    @Test
    void rollingRestartsOfEveryReplicaReplaceTheSecrets() {
        String salt = UUID.randomUUID().toString();

        changeSecrets(salt, (old, next) -> old + "," + next);
        restartInTurn(Program.values());
        Person before = Person.register(replicas.gateway(0));
        changeSecrets(salt, (both, next) -> next + "," + both.substring(0, both.indexOf(',')));
        restartInTurn(Program.GATEWAY, Program.AUTH);
        replicas.gateways().forEach(gateway -> gateway.as(before).get("/books").expect(200));
        // In place of the wait for old access tokens to expire: every reader gets a new one.
        load.runOn();
        changeSecrets(salt, (both, next) -> next);
        restartInTurn(Program.GATEWAY, Program.AUTH);

        assertNoRequestFailed();
        // The gateway that started last has never seen the old keys. The session itself lives on.
        replicas.gateway(1).as(before).get("/books").expectProblem(401, "key_unknown");
        replicas.gateway(1)
                .as(before.refreshed(replicas.gateway(1)))
                .get("/books")
                .expect(200);
    }

    private void changeSecrets(String salt, BinaryOperator<String> change) {
        SECRETS.forEach((program, variable) -> {
            String next = Base64.getEncoder().encodeToString((salt + program).getBytes(UTF_8));
            stack.instances(program).forEach(instance -> instance.environment().merge(variable, next, change));
        });
    }

    /** Only gateways are taken out of rotation first. The services just get SIGTERM, and the gateways must cope. */
    private void restartInTurn(Program... programs) {
        for (int each = 0; each < 2; each++) {
            int replica = each;
            List<Instance> instances = inspected(Stream.of(programs)
                    .map(program -> stack.instance(program, replica))
                    .toList());
            load.withoutGateway(replica, () -> {
                CompletableFuture<Answer> underWay = CompletableFuture.supplyAsync(() -> replicas.gateway(replica)
                        .bearing(Partner.token(Map.of()))
                        .get("/odd/drip"));
                eventually(() ->
                        assertThat(replicas.upstream().openRequests("drip")).isPositive());

                instances.stream()
                        .map(instance -> CompletableFuture.runAsync(
                                () -> {
                                    instance.stop();
                                    instance.start();
                                },
                                task -> new Thread(task).start()))
                        .toList()
                        .forEach(CompletableFuture::join);
                stack.instance(Program.GATEWAY, replica).awaitRevocations();

                assertThat(underWay.join().expect(200).body()).isEqualTo(Upstream.DRIPPED);
            });
        }
    }

    /** The time on a gateway's clock, as it signs it into a new token. */
    private long now(int gateway) {
        String fresh = Partner.token(Map.of("sub", UUID.randomUUID().toString()));
        return part(
                        1,
                        replicas.gateway(gateway)
                                .bearing(fresh)
                                .get("/odd/token")
                                .expect(200)
                                .body())
                .path("iat")
                .asLong();
    }

    private static JsonNode part(int index, String token) {
        return Api.JSON.readTree(Base64.getUrlDecoder().decode(token.split("\\.", -1)[index]));
    }
}
