package dev.countersign.gatewaystarter;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.Snapshots;
import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Request;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import tools.jackson.databind.JsonNode;

/** A team's Spring Cloud Gateway in this JVM, with the starter found by auto-configuration. */
final class Application implements AutoCloseable {
    final ConfigurableApplicationContext context;
    final int port;
    final JsonNode publicKeys;

    @Configuration(proxyBeanMethods = false)
    @EnableAutoConfiguration
    static class Nothing {}

    /** Returns once the table's feed has been read, and its logout is in force. */
    Application(DecisionTable table, String yaml, Class<?>... beans) {
        Map<String, Object> defaults = new HashMap<>(table.placeholders());
        defaults.put("secret", Base64.getEncoder().encodeToString(SecureRandom.getSeed(32)));
        context = new SpringApplicationBuilder(Nothing.class)
                .sources(beans)
                .properties(defaults)
                .registerShutdownHook(false)
                .initializers(
                        starting -> starting.getBeanFactory().registerSingleton("loops", Server.lastingEventLoops()))
                .run(
                        "--spring.config.import=file:" + Scratch.file("application.yml", DecisionTable.ISSUERS + yaml),
                        "--server.address=127.0.0.1",
                        "--server.port=0",
                        "--server.shutdown=immediate",
                        "--spring.main.banner-mode=off",
                        "--logging.threshold.console=error");
        port = context.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
        publicKeys = get("/.well-known/countersign/jwks.json")
                .send()
                .assertStatus(200)
                .json();
        eventually(() -> assertThat(context.getBean(Snapshots.class)
                        .current()
                        .policy()
                        .revocations()
                        .allSettled())
                .isTrue());
        eventually(() -> table.logOutAt(port));
    }

    static String routesOfTheTable() {
        return "spring.cloud.gateway.server.webflux.routes:\n"
                + DecisionTable.ROUTES.stream()
                        .map(route ->
                                "- {id: %s, predicates: ['Path=%s'], metadata: {countersign: {%s}}, uri: '${service}'}\n"
                                        .formatted(route.toArray()))
                        .collect(Collectors.joining());
    }

    Request get(String target) {
        return new Request(port, "GET", target);
    }

    String admission(Server.Seen seen) {
        return DecisionTable.admission(seen.header("Authorization"), publicKeys);
    }

    @Override
    public void close() {
        context.close();
    }
}
