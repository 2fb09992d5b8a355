package dev.countersign.gateway.cases;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.gateway.explain.Explanation;
import org.jspecify.annotations.Nullable;

/** What became of a case. */
record Result(Case given, Explanation found) {
    boolean holds() {
        return expected().equals(outcome())
                && (given.route() == null || given.route().equals(route()));
    }

    @Nullable
    String route() {
        return found.route() == null ? null : found.route().name();
    }

    private String expected() {
        return given.expect() == null ? Case.ADMITTED : given.expect().text();
    }

    private String outcome() {
        return requireNonNullElse(found.code(), Case.ADMITTED);
    }

    /** It shows the check that refused or, for a request that was admitted, every check that let it pass. */
    String asFailure() {
        StringBuilder lines = new StringBuilder()
                .append("expected: " + expected() + (given.route() == null ? "" : ", on the route " + given.route())
                        + "\n")
                .append("found:    " + outcome() + (route() == null ? ", on no route" : ", on the route " + route()))
                .append(found.detail() == null ? "\n" : ". " + found.detail() + "\n");
        found.checks().stream()
                .filter(check -> found.accepted() || !check.passed())
                .forEach(check -> lines.append(Explanation.linesOf(check)));
        return "FAIL " + given.file() + ":" + given.entry().line() + " " + given.name() + "\n"
                + lines.toString().indent(2);
    }
}
