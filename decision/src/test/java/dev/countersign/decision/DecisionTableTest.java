package dev.countersign.decision;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.DecisionTable.Row;
import dev.countersign.testing.GatewayRoutes;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The table of requests that every door runs, put to the decision with no door in front of it. */
class DecisionTableTest {
    @AutoClose
    static final DecisionTable table = new DecisionTable();

    @AutoClose
    static final TestDecider decider = new TestDecider(GatewayRoutes.YAML, table.placeholders());

    @BeforeAll
    static void logOut() {
        decider.backChannelLogout("partner", table.partnersLogout()).assertStatus(200);
    }

    static List<Row> rows() {
        return GatewayRoutes.rows(table);
    }

    @ParameterizedTest
    @MethodSource("rows")
    void theBareDecision(Row row) {
        Outcome outcome = decider.request(row.method(), row.target())
                .headers(row.headers().toArray(String[]::new))
                .send();

        assertThat(outcome.isAdmitted() ? DecisionTable.admission(outcome.claims()) : outcome.summary())
                .isEqualTo(row.exactly());
    }
}
