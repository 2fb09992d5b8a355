package dev.countersign.decision.revoke;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.IssuerSession;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What has ended, by issuer: the sessions of its feed, and the logouts that it has announced.
 *
 * @param browsers null unless an issuer has login
 */
public record Revocations(
        Map<String, EndedSessions> feeds,
        Map<String, LogoutJournal> logouts,
        @Nullable EndedBrowserSessions browsers) {

    public static final Revocations NONE = new Revocations(Map.of(), Map.of(), null);

    static final String SESSION_ENDED = "The token's session has ended. Log in again.";

    /** With every source outside this gateway, by a name for operators. */
    public Map<String, Contact> contacts() {
        Map<String, Contact> contacts = new LinkedHashMap<>();
        feeds.forEach((issuer, feed) -> contacts.put(issuer, feed.contact()));
        logouts.forEach((issuer, journal) -> {
            if (journal.isShared()) {
                contacts.put(issuer + "/logouts", journal.contact());
            }
        });
        if (browsers != null && browsers.journal().isShared()) {
            contacts.put("(sessions)", browsers.journal().contact());
        }
        return contacts;
    }

    /** Whether every source has sent its snapshot or has failed. */
    public boolean allTried() {
        return contacts().values().stream().allMatch(source -> source.silence() != null || source.failure() != null);
    }

    /** Whether waiting is of no more use: each source is being followed, or has failed and can be done without. */
    public boolean allSettled() {
        return contacts().values().stream()
                .allMatch(source -> source.isLive() || (source.isUsable() && source.failure() != null));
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
        EndedSessions feed = feeds.get(issuerName);
        LogoutJournal journal = logouts.get(issuerName);
        if (feed != null && feed.contains(token.id())) {
            return new Refusal(Code.TOKEN_REVOKED, SESSION_ENDED);
        }
        String loggedOut = journal == null ? null : journal.logouts().reasonAgainst(token, datedBy);
        if (loggedOut != null) {
            return new Refusal(Code.TOKEN_REVOKED, loggedOut);
        }
        if (feed != null && !feed.contact().isUsable()) {
            return cannotTell("its issuer's feed");
        }
        return journal != null && !journal.contact().isUsable() ? cannotTell("Redis, which has the logouts,") : null;
    }

    static Refusal cannotTell(String source) {
        return Refusal.forNow(
                Code.SERVICE_UNAVAILABLE,
                "The gateway cannot tell whether the token was revoked: " + source
                        + " is out of reach. Try again shortly.",
                Duration.ofSeconds(1));
    }
}
