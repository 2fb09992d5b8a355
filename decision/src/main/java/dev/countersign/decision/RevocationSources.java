package dev.countersign.decision;

import dev.countersign.decision.mint.InternalToken;
import dev.countersign.decision.revoke.EndedBrowserSessions;
import dev.countersign.decision.revoke.EndedSessions;
import dev.countersign.decision.revoke.FeedReader;
import dev.countersign.decision.revoke.LogoutJournal;
import dev.countersign.decision.revoke.Logouts;
import dev.countersign.decision.revoke.Revocations;
import dev.countersign.decision.settings.FeedSettings;
import dev.countersign.decision.settings.IssuerSettings;
import dev.countersign.decision.settings.LoginSettings;
import dev.countersign.decision.settings.LogoutSettings;
import dev.countersign.decision.settings.Settings;
import dev.countersign.decision.state.SharedState;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens a snapshot's feeds and journals, or takes them over from the snapshot before. */
record RevocationSources(SharedState state, Resources resources, Runnable onRevocation, Clock clock) {
    /** @param tokenFor gives the token with which the gateway asks a feed */
    Revocations open(Settings settings, Function<FeedSettings, InternalToken> tokenFor) {
        Map<String, EndedSessions> feeds = new LinkedHashMap<>();
        Map<String, LogoutJournal> logouts = new LinkedHashMap<>();
        for (IssuerSettings issuer : settings.issuers()) {
            String name = issuer.name();
            FeedSettings feed = issuer.feed();
            if (feed != null) {
                feeds.put(name, follow(name, feed, () -> tokenFor.apply(feed)));
            }
            LogoutSettings logout = issuer.logout();
            if (logout != null) {
                logouts.put(
                        name,
                        follow("issuer " + name, "logouts:1:" + name, SharedState.JOURNAL_LIFE, logout.maxSilence()));
            }
        }
        // The end of a session must be known for as long as the session could have lasted.
        EndedBrowserSessions browsers = settings.issuers().stream()
                .map(IssuerSettings::login)
                .filter(Objects::nonNull)
                .map(LoginSettings::maxLifetime)
                .max(Comparator.naturalOrder())
                .map(life -> new EndedBrowserSessions(follow("browser sessions", "ended-sessions:1", life, null)))
                .orElse(null);
        return new Revocations(feeds, logouts, browsers);
    }

    /** What is known stays known under any other settings, and is written to another Redis. */
    private LogoutJournal follow(String owner, String journal, Duration life, @Nullable Duration maxSilence) {
        Logouts known = resources.share(List.of(journal, life), () -> new Logouts(life, clock), idle -> {});
        return resources.share(
                Arrays.asList(known, maxSilence, state),
                () -> new LogoutJournal(owner, journal, known, state, maxSilence, onRevocation, clock),
                LogoutJournal::start);
    }

    private EndedSessions follow(String issuer, FeedSettings feed, Supplier<InternalToken> token) {
        return resources
                .share(
                        List.of(issuer, feed),
                        () -> new FeedReader(issuer, feed, token, onRevocation, clock),
                        FeedReader::start)
                .endedSessions();
    }
}
