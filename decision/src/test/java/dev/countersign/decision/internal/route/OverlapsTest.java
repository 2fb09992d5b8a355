package dev.countersign.decision.internal.route;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.TestDecider;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A route that can never match gets a warning, and no other does. */
class OverlapsTest {
    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              check.port: 0
              routes:
                a: {path: "/a/{id}", access: public}
                a-later: {path: /a/*, order: 1, access: public}
                b: {path: /b/**, access: public}
                b-later: {path: /b/admin/**, order: 1, methods: POST, predicates: Host=x.example, access: public}
                b-sooner: {path: /b/open/**, access: public}
                c: {path: /c, methods: GET, access: public}
                c-later: {path: /c, order: 1, methods: HEAD, access: public}
                c-wider: {path: /c, order: 2, methods: [GET, POST], access: public}
                d: {path: /d, predicates: Host=x.example, access: public}
                d-later: {path: /d, predicates: Host=x.example, access: public}
                d-elsewhere: {path: /d, order: 1, predicates: Host=y.example, access: public}
                e: {path: /e, predicates: "Weight=e, 1", access: public}
                e-too: {path: /e, predicates: "Weight=e, 1", access: public}
            """);

    @Test
    void theWarningNamesBothRoutes() {
        assertThat(Pattern.compile("route (\\S+) never gets a request to \\S+, since route (\\S+) ")
                        .matcher(decider.log())
                        .results()
                        .map(found -> found.group(1) + " by " + found.group(2)))
                .containsExactlyInAnyOrder("a-later by a", "b-later by b", "c-later by c", "d-later by d");
    }
}
