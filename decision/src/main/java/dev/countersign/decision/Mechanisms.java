package dev.countersign.decision;

import dev.countersign.decision.internal.apikey.ApiKeyAuthenticator;
import dev.countersign.decision.internal.bearer.BearerAuthenticator;
import dev.countersign.decision.internal.dpop.DpopAuthenticator;
import dev.countersign.decision.internal.engine.EngineRule;
import dev.countersign.decision.internal.exchange.TokenExchange;
import dev.countersign.decision.internal.expression.AllowRule;
import dev.countersign.decision.internal.identity.IdentityHeaders;
import dev.countersign.decision.internal.limit.RateLimits;
import dev.countersign.decision.internal.login.BrowserLogin;
import dev.countersign.decision.internal.resource.ProtectedResources;
import dev.countersign.decision.internal.revoke.RevocationSources;
import dev.countersign.decision.internal.rule.BlockedCallers;
import dev.countersign.decision.internal.rule.CallerRules;
import dev.countersign.decision.internal.rule.ClaimRule;
import dev.countersign.decision.internal.rule.StepUpRule;
import dev.countersign.decision.internal.setup.Setup;
import java.util.List;
import java.util.function.Consumer;

/** The one list of mechanisms. A route's authenticators and authorizers run in this order, and a mechanism may use those above it. */
final class Mechanisms {
    /**
     * One kind of credential, rule or endpoint.
     *
     * @param install reads the mechanism's settings, and adds its parts where they are configured
     * @param keys its keys under {@code countersign}, with spaces between them
     * @param issuerKey empty, or the key of an issuer that has this mechanism's credentials in place of tokens
     */
    record Mechanism(Consumer<Setup> install, String keys, String issuerKey) {
        Mechanism(Consumer<Setup> install, String keys) {
            this(install, keys, "");
        }
    }

    static final List<Mechanism> ALL = List.of(
            new Mechanism(ProtectedResources::install, ""),
            new Mechanism(BlockedCallers::install, "blocked"),
            new Mechanism(RevocationSources::install, "issuers.*.revocations issuers.*.back-channel-logout"),
            new Mechanism(ApiKeyAuthenticator::install, "", "api-keys-file"),
            new Mechanism(DpopAuthenticator::install, ""),
            new Mechanism(BearerAuthenticator::install, "routes.*.token"),
            new Mechanism(BrowserLogin::install, "issuers.*.login routes.*.login"),
            new Mechanism(IdentityHeaders::install, "routes.*.internal-token-header routes.*.identity-headers"),
            new Mechanism(CallerRules::install, "routes.*.roles"),
            new Mechanism(ClaimRule::install, "routes.*.require"),
            new Mechanism(AllowRule::install, "issuers.*.allow routes.*.allow"),
            new Mechanism(StepUpRule::install, "routes.*.step-up"),
            new Mechanism(EngineRule::install, "authorizers routes.*.authorizer"),
            new Mechanism(RateLimits::install, "rate-limits routes.*.rate-limit"),
            new Mechanism(TokenExchange::install, "services"));

    static final String KEYS =
            String.join(" ", ALL.stream().map(Mechanism::keys).toList());

    static final List<String> ISSUER_KEYS =
            ALL.stream().map(Mechanism::issuerKey).filter(key -> !key.isEmpty()).toList();

    /** A cached identity keeps all of its claims only if one of these keys is set somewhere, since claims take room. */
    static final String KEYS_THAT_READ_CLAIMS = "routes.*.require routes.*.allow routes.*.authorizer issuers.*.allow";

    private Mechanisms() {}
}
