package dev.countersign.decision;

import dev.countersign.decision.exchange.ServiceTokens;
import dev.countersign.decision.mint.Countersigner;
import dev.countersign.decision.resource.ProtectedResources;
import dev.countersign.decision.settings.Settings;
import dev.countersign.decision.state.SharedState;
import dev.countersign.tokens.keys.SigningKeys;

/** Everything that one version of the configuration yields. A request sees one snapshot from start to end. */
public record Snapshot(
        Policy policy,
        SigningKeys keys,
        Countersigner countersigner,
        ServiceTokens serviceTokens,
        SharedState state,
        Resources resources) {
    public Settings settings() {
        return policy.settings();
    }

    /** For a door whose routes, and so whose resources, are not in the settings. */
    public Snapshot with(ProtectedResources others) {
        Policy amended = new Policy(
                settings(),
                policy.routes(),
                policy.issuers(),
                policy.credentials(),
                others,
                policy.revocations(),
                policy.removals(),
                policy.login());
        return new Snapshot(amended, keys, countersigner, serviceTokens, state, resources);
    }
}
