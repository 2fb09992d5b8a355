package example;

import java.util.Map;
import java.util.Objects;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.jose.jws.SignatureAlgorithm;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.security.oauth2.jwt.JwtClaimValidator;
import org.springframework.security.oauth2.jwt.JwtDecoder;
import org.springframework.security.oauth2.jwt.JwtValidators;
import org.springframework.security.oauth2.jwt.NimbusJwtDecoder;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
public class ResourceServer {

    public static void main(String[] arguments) {
        SpringApplication.run(ResourceServer.class, arguments);
    }

    /** Spring's default validator refuses typ at+jwt and lets a token without exp pass. That of RFC 9068 fits. */
    @Bean
    JwtDecoder internalTokens(@Value("${gateway-uri}") String gateway) {
        NimbusJwtDecoder decoder = NimbusJwtDecoder.withJwkSetUri(gateway + "/.well-known/countersign/jwks.json")
                .jwsAlgorithm(SignatureAlgorithm.ES256)
                // The validator below checks typ. On Spring Boot 3.5, the decoder would refuse at+jwt before that.
                .validateType(false)
                .build();
        decoder.setJwtValidator(JwtValidators.createAtJwtValidator()
                .issuer("https://countersign.internal")
                .audience("spring-service")
                // Any client may call. Spring Boot 3.5 does not start without a rule for this claim.
                .validators(rules -> rules.put("client_id", new JwtClaimValidator<>("client_id", Objects::nonNull)))
                .build());
        return decoder;
    }

    /** Keys out of reach end at /error. Were that page protected too, our outage would show as a 401. */
    @Bean
    SecurityFilterChain rules(HttpSecurity http) throws Exception {
        return http.authorizeHttpRequests(requests -> requests.requestMatchers("/error")
                        .permitAll()
                        .requestMatchers("/spring/admin")
                        .hasRole("ADMIN")
                        .anyRequest()
                        .authenticated())
                .oauth2ResourceServer(server -> server.jwt(Customizer.withDefaults()))
                .build();
    }

    @GetMapping({"/spring/me", "/spring/admin"})
    Map<String, Object> me(@AuthenticationPrincipal Jwt token) {
        return Map.of("subject", token.getSubject(), "idp", token.getClaim("idp"), "roles", token.getClaim("roles"));
    }
}
