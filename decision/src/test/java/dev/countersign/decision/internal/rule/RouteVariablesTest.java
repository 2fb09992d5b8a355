package dev.countersign.decision.internal.rule;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A route's {@code require} may name variables of its path and host, and so keep each tenant to its own. */
class RouteVariablesTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api}
              routes:
                by-path: {path: "/orgs/{org}/**", uri: "${service}", require: {org: "{org}"}}
                by-parts: {path: "/teams/{org}/{team}", uri: "${service}", require: {groups: ["{org}:{team}", "{org}:all"]}}
                by-host: {path: /hosted, predicates: ["Host={org}.shop.example"], uri: "${service}", require: {org: "{org}"}}
            """, Map.of("acme", acme));

    private static Outcome send(String target, Token token) {
        return decider.get(target).bearer(token).send();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /orgs/north/orders    | {"org": "north"}             | 200
            /orgs/north           | {"org": ["south", "north"]}  | 200
            /orgs/n%6Frth/orders  | {"org": "north"}             | 200
            /orgs/42              | {"org": 42}                  | 200
            /orgs/south/orders    | {"org": "north"}             | 403
            /orgs/North/orders    | {"org": "north"}             | 403
            /orgs/south/north     | {"org": "north"}             | 403
            /orgs/south?org=north | {"org": "north"}             | 403
            /orgs/north,south     | {"org": "north"}             | 403
            /orgs/north           | {"org": "{org}"}             | 403
            /orgs/north           | {"org": []}                  | 403
            /orgs/null            | {"org": null}                | 403
            /orgs/null            | {}                           | 403
            /orgs/$0              | {"org": "{org}"}             | 403
            /orgs/$0              | {"org": "$0"}                | 200
            /teams/north/red      | {"groups": ["north:red"]}    | 200
            /teams/north/red      | {"groups": ["north:all"]}    | 200
            /teams/north/red      | {"groups": ["north:blue"]}   | 403
            /teams/south/red      | {"groups": ["north:all"]}    | 403
            /teams/%7Bteam%7D/red | {"groups": ["red:red"]}      | 403
            """)
    void aRoutesRequireTakesItsVariablesFromThePath(String target, String claims, int status) {
        Outcome outcome = send(target, acme.token().with(claims)).assertStatus(status);
        if (status == 403) {
            outcome.assertRefused(403, "claim_mismatch");
        }
    }

    @Test
    void aTokenThatOpenedItsOwnPathOpensNoOtherAfterwards() {
        String token = acme.token().with("org", "north").text();

        decider.get("/orgs/north").bearer(token).send().assertAdmitted();
        decider.get("/orgs/south").bearer(token).send().assertRefused(403, "claim_mismatch");
        decider.get("/orgs/north").bearer(token).send().assertAdmitted();
    }

    @Test
    void aRoutesRequireTakesVariablesFromTheHostToo() {
        Token token = acme.token().with("org", "north");

        for (String host : List.of("north.shop.example", "NORTH.shop.example.:8080")) {
            decider.get("/hosted").header("Host", host).bearer(token).send().assertAdmitted();
        }
        decider.get("/hosted")
                .header("Host", "south.shop.example")
                .bearer(token)
                .send()
                .assertRefused(403, "claim_mismatch");
    }
}
