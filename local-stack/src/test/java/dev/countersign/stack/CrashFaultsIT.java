package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CrashFaultsIT extends FaultScenario {
    @ParameterizedTest
    @EnumSource
    void kill9OfOneReplica(Program program) {
        Instance victim = inspected(stack.instances(program)).get(0);

        victim.kill();
        load.runOn();

        victim.start();
    }

    @Test
    void kill9OfPostgres() {
        stack.postgres().kill();
        eventually(() -> assertThat(load.outages())
                .anyMatch(outage -> outage.matches("POST /books: 503.*service_unavailable.*"))
                .anyMatch(outage -> outage.matches("\\w+ /(auth|accounts)/.*: 503.*service_unavailable.*")));

        stack.postgres().start();
    }

    @Test
    void kill9OfEverythingAndAStartInTheWrongOrder() {
        inspected(stack.instances());
        for (Program program : List.of(Program.AUTH, Program.BOOKS, Program.GATEWAY)) {
            int outagesBefore = load.outages().size();
            stack.instances(program).forEach(Child::kill);
            load.runOn();
            assertThat(load.outages()).hasSizeGreaterThan(outagesBefore);
        }
        stack.postgres().kill();
        int outagesSoFar = load.outages().size();

        // A gateway with neither keys nor revocations, and services with neither a database nor keys.
        List<Instance> early = List.of(
                stack.instance(Program.GATEWAY, 0), stack.instance(Program.BOOKS, 0), stack.instance(Program.AUTH, 0));
        early.forEach(Child::launch);
        eventually(() -> assertThat(load.outages().stream().skip(outagesSoFar))
                .anyMatch(outage -> outage.startsWith("POST /books: 503")));
        for (Instance service : early.subList(1, 3)) {
            eventually(() -> assertThat(Shell.read(service.log())).containsPattern(waitingForDatabase(service)));
        }
        stack.postgres().start();
        stack.start(child -> {});
    }

    private String waitingForDatabase(Instance service) {
        return " " + service.pid() + " ---.*:" + stack.postgres().port() + ".*refused";
    }
}
