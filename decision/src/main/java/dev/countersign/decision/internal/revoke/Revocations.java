package dev.countersign.decision.internal.revoke;

import dev.countersign.decision.internal.pipeline.AccessRequest;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.IssuerSession;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Refuses a caller whose session has ended, by their issuer's feed or by a logout that it has announced. */
public final class Revocations implements Authorizer {
    static final String SESSION_ENDED = "The token's session has ended. Log in again.";

    private final Map<String, EndedSessions> feeds = new LinkedHashMap<>();
    private final Map<String, LogoutJournal> logouts = new LinkedHashMap<>();
    private final Map<String, Freshness> sources = new LinkedHashMap<>();
    private final Map<String, Function<IssuerSession, @Nullable Refusal>> ownLists = new HashMap<>();
    boolean configured;

    void add(String issuer, EndedSessions feed) {
        feeds.put(issuer, feed);
        sources.put(issuer, feed.freshness());
    }

    void add(String issuer, LogoutJournal journal) {
        logouts.put(issuer, journal);
        watch(issuer + "/logouts", journal);
    }

    /** For an issuer whose credentials this gateway lists itself. The function refuses those that are no longer listed. */
    public void add(String issuer, Function<IssuerSession, @Nullable Refusal> list) {
        ownLists.put(issuer, list);
    }

    void watch(String name, LogoutJournal journal) {
        if (journal.isShared()) {
            sources.put(name, journal.freshness());
        }
    }

    /** Whether any issuer can revoke a token. Only a running gateway hears of it. */
    public boolean isConfigured() {
        return configured;
    }

    public Map<String, EndedSessions> feeds() {
        return feeds;
    }

    public Map<String, LogoutJournal> logouts() {
        return logouts;
    }

    /** Every source outside this gateway, by a name for operators. */
    public Map<String, Freshness> sources() {
        return sources;
    }

    /** Whether every source has sent its snapshot or has failed. */
    public boolean allTried() {
        return sources().values().stream().allMatch(source -> source.silence() != null || source.failure() != null);
    }

    /** Whether waiting is of no more use: each source is being followed, or has failed and can be done without. */
    public boolean allSettled() {
        return sources().values().stream()
                .allMatch(source -> source.isLive() || (source.isUsable() && source.failure() != null));
    }

    @Override
    public Mono<Void> authorize(AccessRequest access, Checklist checks) {
        check(access.caller(), checks);
        return ADMITTED;
    }

    public void check(VerifiedIdentity identity, Checklist checks) {
        Refusal refusal = refusalOf(identity);
        if (feeds.containsKey(identity.issuerName()) || logouts.containsKey(identity.issuerName())) {
            checks.note(
                    "revocation",
                    refusal == null,
                    () -> "a session that has not ended",
                    () -> refusal == null ? "not revoked" : refusal.detail());
        }
        if (refusal != null) {
            throw refusal;
        }
    }

    public @Nullable Refusal refusalOf(VerifiedIdentity identity) {
        return refusalOf(identity.issuerName(), identity.session(), Logouts.DatedBy.ISSUER);
    }

    public @Nullable Refusal refusalOf(String issuerName, IssuerSession token, Logouts.DatedBy datedBy) {
        Function<IssuerSession, @Nullable Refusal> list = ownLists.get(issuerName);
        if (list != null) {
            return list.apply(token);
        }
        EndedSessions feed = feeds.get(issuerName);
        LogoutJournal journal = logouts.get(issuerName);
        if (feed != null && feed.contains(token.id())) {
            return new Refusal(Code.TOKEN_REVOKED, SESSION_ENDED);
        }
        String loggedOut = journal == null ? null : journal.logouts().reasonAgainst(token, datedBy);
        if (loggedOut != null) {
            return new Refusal(Code.TOKEN_REVOKED, loggedOut);
        }
        if (feed != null && !feed.freshness().isUsable()) {
            return cannotTell("its issuer's feed");
        }
        return journal == null ? null : journal.refusalWhileUnread();
    }

    static Refusal cannotTell(String source) {
        return Refusal.outage(
                Code.SERVICE_UNAVAILABLE,
                "The gateway cannot tell whether the token was revoked: " + source + " is out of reach");
    }
}
