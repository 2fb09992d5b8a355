package dev.countersign.gatewaystarter;

import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.security.authentication.AbstractAuthenticationToken;
import org.springframework.security.core.authority.SimpleGrantedAuthority;

/**
 * The caller of a route. Its name is the internal token's {@code sub}, such as {@code acme|alice}, and its authorities
 * are {@code ROLE_} with each role and {@code SCOPE_} with each scope. It does not hold the token.
 */
public final class CallerAuthentication extends AbstractAuthenticationToken {
    private static final long serialVersionUID = 1L;

    private final transient VerifiedIdentity caller;

    CallerAuthentication(VerifiedIdentity caller) {
        super(Stream.concat(
                        caller.roles().stream().map(role -> "ROLE_" + role),
                        caller.scopes().stream().map(scope -> "SCOPE_" + scope))
                .map(SimpleGrantedAuthority::new)
                .toList());
        this.caller = caller;
        setAuthenticated(true);
    }

    @Override
    public VerifiedIdentity getPrincipal() {
        return caller;
    }

    @Override
    public String getName() {
        return caller.subject();
    }

    @Override
    public @Nullable Object getCredentials() {
        return null;
    }
}
