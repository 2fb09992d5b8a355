package dev.countersign.decision;

import dev.countersign.decision.internal.mint.Countersigner;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.decision.internal.state.SharedState;

/** Everything that one version of the configuration yields. A request sees one snapshot from start to end. */
public record Snapshot(Policy policy, Countersigner countersigner, SharedState state, Resources resources) {
    public Settings settings() {
        return policy.settings();
    }
}
