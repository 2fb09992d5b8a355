package dev.countersign.service.errors;

import dev.countersign.service.Caller;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.security.authorization.AuthorizationDeniedException;
import org.springframework.security.authorization.ExpressionAuthorizationDecision;

/** Words a denial by {@code @PreAuthorize}. Spring Security has decided already; this only reads the rule for a reason. */
final class Denials {
    private static final Pattern CHECK = Pattern.compile("(?<![!\\w])has(?:Any|All)?(Role|Authorit)\\w*\\(([^)]*)\\)");
    private static final Pattern QUOTED = Pattern.compile("'([^']+)'");

    private Denials() {}

    static Refusal of(Throwable denial, Caller caller) {
        if (denial instanceof AuthorizationDeniedException denied
                && denied.getAuthorizationResult() instanceof ExpressionAuthorizationDecision decision) {
            String rule = decision.getExpression().getExpressionString();
            List<String> roles = named(rule, "ROLE_").toList();
            if (!roles.isEmpty() && roles.stream().noneMatch(caller.roles()::contains)) {
                return new Refusal(Code.ROLE_MISSING, "The caller lacks the role " + String.join(", ", roles) + ".");
            }
            List<String> scopes = named(rule, "SCOPE_")
                    .filter(scope -> !caller.scopes().contains(scope))
                    .toList();
            if (!scopes.isEmpty()) {
                return new Refusal(Code.SCOPE_MISSING, "The token lacks the scope " + String.join(", ", scopes) + ".");
            }
        }
        return new Refusal(Code.ACCESS_DENIED, "The caller may not do this.");
    }

    private static Stream<String> named(String rule, String prefix) {
        return CHECK.matcher(rule)
                .results()
                .flatMap(check -> QUOTED.matcher(check.group(2))
                        .results()
                        .map(quoted -> quoted.group(1))
                        .map(name ->
                                check.group(1).equals("Role") && !name.startsWith("ROLE_") ? "ROLE_" + name : name))
                .filter(authority -> authority.startsWith(prefix))
                .map(authority -> authority.substring(prefix.length()))
                .distinct();
    }
}
