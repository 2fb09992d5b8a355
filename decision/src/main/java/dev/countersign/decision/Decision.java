package dev.countersign.decision;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.mint.InternalToken;
import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.RouteMatch;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;

/** What becomes of a request, with as much as was learnt on the way. */
public sealed interface Decision {
    /** What the checks have found, before anything is used up, counted or signed. */
    sealed interface Verdict {}

    default @Nullable RouteMatch match() {
        return null;
    }

    default @Nullable RouteSettings route() {
        RouteMatch match = match();
        return match == null ? null : match.route();
    }

    /** Null unless a credential was good. Its caller may still have been refused. */
    default @Nullable Authentication authentication() {
        return null;
    }

    default @Nullable VerifiedIdentity caller() {
        Authentication authentication = authentication();
        return authentication == null ? null : authentication.caller();
    }

    /** What the response must tell the client about its rate limit, whatever the status. */
    default Map<String, String> limitHeaders() {
        return Map.of();
    }

    /** The request has passed its checks. That is not yet a decision, and no door may forward it. */
    record Authorized(RouteMatch match, @Nullable VerifiedIdentity caller) implements Verdict {}

    /**
     * How a request passes a route that is not enforced.
     *
     * @param removals these leave the client's own credential in the request
     * @param waived what the request would have been refused with, if anything
     */
    record Unenforced(Removals removals, @Nullable Refusal waived) {}

    /**
     * The request may go to its route's service.
     *
     * @param token null for an anonymous caller, and for one whom only report-only lets pass
     * @param unenforced null unless the route is under report-only
     */
    record Admitted(
            Request request,
            RouteMatch match,
            @Nullable Authentication authentication,
            @Nullable InternalToken token,
            Map<String, String> identityHeaders,
            Map<String, String> limitHeaders,
            @Nullable Unenforced unenforced)
            implements Decision {
        @Override
        public RouteSettings route() {
            return match.route();
        }

        /** Gives the door each header that tells the service who is calling. A value has one character for each of its bytes. */
        public void forEachHeader(BiConsumer<CharSequence, CharSequence> setter) {
            if (token == null) {
                return;
            }
            String header = match.pipeline().handover().tokenHeader();
            if (header != null) {
                setter.accept(header, token.text());
            } else if (unenforced == null) {
                setter.accept(HttpHeaders.AUTHORIZATION, token.authorization());
            }
            identityHeaders.forEach((name, text) -> setter.accept(name, new String(text.getBytes(UTF_8), ISO_8859_1)));
        }

        /** What the door must take out of the request first. */
        public Removals removals() {
            return unenforced == null ? match.pipeline().removals() : unenforced.removals();
        }

        /** The refusal that report-only has set aside, if there is one. */
        public @Nullable Refused wouldBeRefused() {
            Refusal waived = unenforced == null ? null : unenforced.waived();
            return waived == null
                    ? null
                    : new Refused(waived, route().isAny() ? null : match, authentication, null, Map.of());
        }
    }

    /**
     * The request goes no further.
     *
     * @param login where to send a browser, in place of showing it the refusal
     */
    record Refused(
            Refusal refusal,
            @Nullable RouteMatch match,
            @Nullable Authentication authentication,
            @Nullable Redirect login,
            Map<String, String> limitHeaders)
            implements Decision, Verdict {
        /** For a failure after the request had come as far as that decision, if there is one. */
        public Refused(Refusal refusal, @Nullable Decision sofar) {
            this(
                    refusal,
                    sofar == null ? null : sofar.match(),
                    sofar == null ? null : sofar.authentication(),
                    null,
                    sofar == null ? Map.of() : sofar.limitHeaders());
        }

        /** Before there is a route. */
        public Refused(Refusal refusal) {
            this(refusal, null);
        }
    }

    /** A CORS preflight that is allowed. The door responds itself, with 204 and these headers. */
    record Preflight(HttpHeaders headers) implements Decision, Verdict {}
}
