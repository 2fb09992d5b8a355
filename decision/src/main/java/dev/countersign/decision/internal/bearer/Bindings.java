package dev.countersign.decision.internal.bearer;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a token that is bound to a key from being used without its proof, as far as its issuer's setting asks (RFC 9449). */
public final class Bindings {
    private static final Logger log = LoggerFactory.getLogger(Bindings.class);

    private final Map<String, IssuerSettings.Dpop> modes = new HashMap<>();
    private final Set<String> warnedOf = ConcurrentHashMap.newKeySet();

    Bindings(List<IssuerSettings> issuers) {
        issuers.stream()
                .filter(issuer -> issuer.dpop() != IssuerSettings.Dpop.OFF)
                .forEach(issuer -> modes.put(issuer.name(), issuer.dpop()));
    }

    /** For a token that came with no proof, and so perhaps from a thief (section 7.2). */
    public void checkAsBearer(VerifiedIdentity caller, Checklist checks) {
        IssuerSettings.Dpop mode = modes.get(caller.issuerName());
        if (mode != null && caller.boundKey() != null) {
            throw refuse(
                    caller,
                    "a bound token sent as a bearer token",
                    "The token is bound to a key (cnf.jkt). Send it as 'Authorization: DPoP <token>', with a proof in the DPoP header.",
                    checks);
        }
        if (mode == IssuerSettings.Dpop.REQUIRED) {
            throw unbound(caller, checks);
        }
        if (caller.isBound()) {
            noteUnchecked(caller, checks);
        } else if (mode != null) {
            checks.note("binding", true, () -> "a proof, if the token is bound to a key", () -> "it is not bound");
        }
    }

    private void noteUnchecked(VerifiedIdentity caller, Checklist checks) {
        String why = caller.boundKey() == null
                ? "it is to something other than a DPoP key"
                : "set countersign.issuers." + caller.issuerName() + ".dpop to allowed or required";
        checks.note(
                "binding",
                true,
                () -> "nothing",
                () -> "the token is bound (cnf), but the binding is not checked; " + why);
        if (checks == Checklist.NONE && warnedOf.add(caller.issuerName())) {
            log.warn(
                    "Issuer {} binds tokens (cnf), but the binding is not checked, so a stolen one works; {}",
                    caller.issuerName(),
                    why);
        }
    }

    public static Refusal unbound(VerifiedIdentity caller, Checklist checks) {
        return refuse(
                caller,
                "no cnf.jkt",
                "The token is not bound to a key (cnf.jkt), as DPoP needs. Send the issuer a proof when you ask for the token.",
                checks);
    }

    public static Refusal refuse(VerifiedIdentity caller, String found, String detail, Checklist checks) {
        return checks.refuse("binding", "a bound token with one proof", found, Code.DPOP_INVALID, detail)
                .ofIssuer(caller.issuerName())
                .claiming(null, caller.clientId());
    }
}
