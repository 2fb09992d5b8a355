package dev.countersign.service;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.security.core.context.ReactiveSecurityContextHolder;
import org.springframework.security.core.context.SecurityContext;
import reactor.core.publisher.Mono;

/**
 * Who is calling, as the gateway vouched. Declare it as a controller argument; on a public endpoint, a nullable one.
 *
 * @param subject unique across issuers, such as {@code acme|1234}: the value to key data on
 * @param idp the name that the gateway's configuration gives to the issuer of the client's token
 * @param clientId the application through which the caller came
 * @param roles also granted as {@code ROLE_x}
 * @param scopes also granted as {@code SCOPE_x}
 * @param sessionId the login session, where the issuer names one
 * @param claims those that the issuer's {@code copy-claims} passes on
 */
public record Caller(
        String subject,
        String idp,
        String clientId,
        Set<String> roles,
        Set<String> scopes,
        @Nullable String sessionId,
        Map<String, Object> claims) {

    public Caller {
        roles = Set.copyOf(roles);
        scopes = Set.copyOf(scopes);
        claims = Collections.unmodifiableMap(new LinkedHashMap<>(claims));
    }

    /** The caller of the request being served, for code that is not a controller method. Empty if there is none. */
    public static Mono<Caller> current() {
        return ReactiveSecurityContextHolder.getContext()
                .mapNotNull(SecurityContext::getAuthentication)
                .mapNotNull(authentication -> authentication.getPrincipal() instanceof Caller caller ? caller : null);
    }

    /** Leaves out the claims, which may be personal. */
    @Override
    public String toString() {
        return "Caller[" + subject + "]";
    }
}
