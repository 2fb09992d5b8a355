package dev.countersign.benchmarks.stockservice;

import java.security.Principal;
import java.util.Map;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.observation.SecurityObservationSettings;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.security.web.server.context.NoOpServerSecurityContextRepository;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
class StockService {

    public static void main(String[] arguments) {
        SpringApplication.run(StockService.class, arguments);
    }

    @GetMapping("/api/me")
    Map<String, String> me(Principal caller) {
        return Map.of("subject", caller.getName());
    }

    /** To have come this far is all that nginx wants to know. */
    @GetMapping("/nginx")
    void check() {}

    /** The starter does not time its own check, so neither does its twin. */
    @Bean
    static SecurityObservationSettings unobserved() {
        return SecurityObservationSettings.noObservations();
    }

    @Bean
    SecurityWebFilterChain stateless(ServerHttpSecurity http) {
        return http.oauth2ResourceServer(server -> server.jwt(Customizer.withDefaults()))
                .authorizeExchange(rules -> rules.anyExchange().authenticated())
                .securityContextRepository(NoOpServerSecurityContextRepository.getInstance())
                .logout(logout -> logout.disable())
                .csrf(csrf -> csrf.disable())
                .requestCache(cache -> cache.disable())
                .build();
    }
}
