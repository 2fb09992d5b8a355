package dev.countersign.decision;

import dev.countersign.decision.credential.Credential;
import dev.countersign.decision.credential.Removals;
import dev.countersign.decision.login.Redirect;
import dev.countersign.decision.mint.InternalToken;
import dev.countersign.decision.route.RouteMatch;
import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;

/** What becomes of a request, with as much as was learnt on the way. */
public sealed interface Decision {
    @Nullable
    RouteSettings route();

    /** Null unless a token was good. Its caller may still have been refused. */
    @Nullable
    VerifiedIdentity caller();

    /**
     * The request may go to its route's service.
     *
     * @param token null for an anonymous caller, and in a dry run
     * @param removals what the door must take out of the request first
     */
    record Admitted(
            RouteMatch match,
            @Nullable Credential credential,
            @Nullable InternalToken token,
            Removals removals) implements Decision {
        @Override
        public RouteSettings route() {
            return match.route();
        }

        @Override
        public @Nullable VerifiedIdentity caller() {
            return credential == null ? null : credential.caller();
        }

        Admitted with(InternalToken countersigned) {
            return new Admitted(match, credential, countersigned, removals);
        }
    }

    /**
     * The request goes no further.
     *
     * @param login where to send a browser, in place of showing it the refusal
     */
    record Refused(
            Refusal refusal,
            @Nullable RouteSettings route,
            @Nullable VerifiedIdentity caller,
            @Nullable Redirect login) implements Decision {
        public Refused(Refusal refusal, @Nullable RouteSettings route, @Nullable VerifiedIdentity caller) {
            this(refusal, route, caller, null);
        }

        /** Before there is a route. */
        public Refused(Refusal refusal) {
            this(refusal, null, null);
        }
    }

    /** A CORS preflight that is allowed. The door responds itself, with 204 and these headers. */
    record Preflight(HttpHeaders headers) implements Decision {
        @Override
        public @Nullable RouteSettings route() {
            return null;
        }

        @Override
        public @Nullable VerifiedIdentity caller() {
            return null;
        }
    }
}
