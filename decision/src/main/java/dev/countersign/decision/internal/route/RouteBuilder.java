package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.pipeline.Handover;
import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.problem.StepUp;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** One route while it is compiled. Each mechanism reads its own keys from the section, and adds its parts. */
public final class RouteBuilder {
    public final RouteSettings settings;
    public final Section section;

    // The components of Pipeline, which describes them.
    public final List<Authenticator> authenticators = new ArrayList<>();
    public final List<Authorizer> authorizers = new ArrayList<>();
    public final Set<String> variables = new HashSet<>();
    public final List<String> credentialHeaders = new ArrayList<>();
    public Pipeline.Limiter limiter = (caller, client) -> Mono.empty();
    public final List<String> logins = new ArrayList<>();
    public @Nullable StepUp stepUp;
    public Handover handover = Handover.USUAL;

    /** The query parameter that may hold a token, which the service must not get. */
    public @Nullable String tokenParameter;

    public RouteBuilder(RouteSettings settings, Section section) {
        this.settings = settings;
        this.section = section;
    }

    /** A public route looks at no credential, whatever the mechanisms have added. */
    public Pipeline build(Removals ofAllRoutes) {
        AccessRule rule = settings.rule();
        List<Authenticator> asked =
                new ArrayList<>(rule.access() == AccessRule.Access.PUBLIC ? List.of() : authenticators);
        Removals removals = ofAllRoutes.on(tokenParameter, rule.ownAuthorization());
        asked.add(new NoCredential(rule, removals));
        return new Pipeline(
                List.copyOf(asked),
                List.copyOf(authorizers),
                limiter,
                removals,
                Set.copyOf(variables),
                List.copyOf(credentialHeaders),
                List.copyOf(logins),
                stepUp,
                handover);
    }
}
