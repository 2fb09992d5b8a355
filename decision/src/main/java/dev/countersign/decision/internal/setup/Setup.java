package dev.countersign.decision.internal.setup;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.mint.Countersigner;
import dev.countersign.decision.internal.mint.InternalToken;
import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.pipeline.Components;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.tokens.keys.SigningKeys;
import java.time.Clock;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a mechanism is installed with. No part may keep it, since the sections of a large configuration take tens of megabytes.
 *
 * @param running null for the {@code explain} command, which has no signing keys and follows no feed
 */
public record Setup(
        Section root,
        Settings settings,
        Resources resources,
        SharedState state,
        IssuerHttp http,
        Clock clock,
        @Nullable Running running,
        Components components,
        Registry registry) {
    /**
     * What only a running gateway has.
     *
     * @param feedToken signs the token for a feed's audience, with the keys that are in force when it is called
     * @param onRevocation has the open streams checked at once
     */
    public record Running(
            SigningKeys keys,
            Countersigner countersigner,
            Function<String, InternalToken> feedToken,
            BackgroundCalls backgroundCalls,
            Runnable onRevocation) {}

    /** Calls the reader with each issuer and its section, in the order of the configuration. */
    public void eachIssuer(BiConsumer<IssuerSettings, Section> reader) {
        Section all = root.at("issuers");
        settings.issuers().forEach(issuer -> reader.accept(issuer, all.at(issuer.name())));
    }
}
