package example.shop;

import java.nio.file.Path;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.client.OAuth2AuthorizedClient;
import org.springframework.security.oauth2.client.annotation.RegisteredOAuth2AuthorizedClient;
import org.springframework.security.oauth2.client.oidc.authentication.ReactiveOidcIdTokenDecoderFactory;
import org.springframework.security.oauth2.core.oidc.user.OidcUser;
import org.springframework.security.oauth2.jose.jws.SignatureAlgorithm;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.reactive.function.client.WebClient;
import reactor.core.publisher.Mono;

/** A team's application with Spring Security's OAuth 2 client. It has only the settings and the bean that the guide shows. */
@SpringBootApplication(proxyBeanMethods = false)
@RestController
public class Shop {
    public static ConfigurableApplicationContext start(int port, Path settings, String secret, String site) {
        return new SpringApplicationBuilder(Shop.class)
                .registerShutdownHook(false)
                .run(
                        "--server.address=127.0.0.1",
                        "--server.port=" + port,
                        "--server.shutdown=immediate",
                        "--spring.config.import=file:" + settings,
                        "--SHOP_SECRET=" + secret,
                        "--site=" + site);
    }

    @Bean
    ReactiveOidcIdTokenDecoderFactory idTokenDecoders() {
        var decoders = new ReactiveOidcIdTokenDecoderFactory();
        decoders.setJwsAlgorithmResolver(client -> SignatureAlgorithm.ES256);
        return decoders;
    }

    @GetMapping(path = "/", produces = "text/plain")
    Mono<String> books(
            @AuthenticationPrincipal OidcUser user,
            @RegisteredOAuth2AuthorizedClient OAuth2AuthorizedClient client,
            @Value("${site}") String site) {
        return WebClient.create(site)
                .get()
                .uri("/books")
                .headers(
                        headers -> headers.setBearerAuth(client.getAccessToken().getTokenValue()))
                .retrieve()
                .bodyToMono(String.class)
                .map(books -> user.getUserInfo().getEmail() + " " + books);
    }
}
