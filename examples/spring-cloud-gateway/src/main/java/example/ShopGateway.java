package example;

import java.security.Principal;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.web.reactive.function.server.RequestPredicates;
import org.springframework.web.reactive.function.server.RouterFunction;
import org.springframework.web.reactive.function.server.RouterFunctions;
import org.springframework.web.reactive.function.server.ServerResponse;
import reactor.core.publisher.Mono;

/** Nothing here names Countersign. The dependency and application.yml do it all. */
@SpringBootApplication
public class ShopGateway {
    public static void main(String[] args) {
        SpringApplication.run(ShopGateway.class, args);
    }

    /** This guards the application's own endpoints. Routes are closed by their rules, whatever it permits. */
    @Bean
    SecurityWebFilterChain security(ServerHttpSecurity http) {
        return http.authorizeExchange(rules -> rules.pathMatchers("/internal/**")
                        .denyAll()
                        .anyExchange()
                        .permitAll())
                .csrf(ServerHttpSecurity.CsrfSpec::disable)
                .build();
    }

    /** The caller is the exchange's principal. */
    @Bean
    GlobalFilter nameTheCaller() {
        return (exchange, chain) -> exchange.getPrincipal()
                .map(Principal::getName)
                .doOnNext(name -> exchange.getResponse().getHeaders().set("X-Caller", name))
                .then(Mono.defer(() -> chain.filter(exchange)));
    }

    @Bean
    RouterFunction<ServerResponse> fallback() {
        return RouterFunctions.route(
                RequestPredicates.path("/sorry"),
                request -> ServerResponse.status(HttpStatus.SERVICE_UNAVAILABLE).bodyValue("Back in a moment."));
    }
}
