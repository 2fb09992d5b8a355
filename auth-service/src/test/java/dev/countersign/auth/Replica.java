package dev.countersign.auth;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.http.client.ReactorResourceFactory;

/** One running auth-service, and the requests that most tests make of it. */
final class Replica implements AutoCloseable {
    static final String PASSWORD = "correct horse battery";

    private final ConfigurableApplicationContext context;

    Replica(Clock clock, Map<String, Object> settings) {
        Map<String, Object> all = new HashMap<>(Map.of(
                "server.address",
                "127.0.0.1",
                "server.port",
                0,
                "management.server.port",
                0,
                "countersign.service.gateway-uri",
                Rig.GATEWAY.uri(),
                "COUNTERSIGN_DB_URL",
                Rig.POSTGRES.url("postgres"),
                "COUNTERSIGN_DB_USER",
                "postgres",
                "COUNTERSIGN_DB_PASSWORD",
                "unchecked",
                "COUNTERSIGN_ACCOUNTS_SECRET",
                Rig.SECRET));
        // Springdoc does this on a thread of its own, which prints a stack trace if the start fails meanwhile.
        all.put("springdoc.pre-loading-enabled", false);
        all.putAll(settings);
        context = new SpringApplicationBuilder(AuthServiceApplication.class)
                .registerShutdownHook(false)
                .initializers((GenericApplicationContext beans) -> {
                    beans.registerBean("testClock", Clock.class, () -> clock, bean -> bean.setPrimary(true));
                    beans.registerBean(ReactorResourceFactory.class, Replica::ownEventLoops);
                })
                .run(all.entrySet().stream().map(setting -> "--" + setting).toArray(String[]::new));
    }

    /** A replica that stops would otherwise take the JVM's shared event loops with it. */
    private static ReactorResourceFactory ownEventLoops() {
        ReactorResourceFactory resources = new ReactorResourceFactory();
        resources.setUseGlobalResources(false);
        resources.setShutdownQuietPeriod(Duration.ZERO);
        return resources;
    }

    URI uri(String path) {
        return URI.create("http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port") + path);
    }

    /** Takes a request line such as {@code "GET /accounts/me"}. */
    Call call(String line) {
        String[] parts = line.split(" ", 2);
        return new Call(parts[0], uri(parts[1]));
    }

    Response actuator(String path) {
        String port = context.getEnvironment().getProperty("local.management.port");
        return new Call("GET", URI.create("http://127.0.0.1:" + port + "/actuator/" + path)).send();
    }

    double gauge(String name) {
        return bean(MeterRegistry.class).get(name).gauge().value();
    }

    <T> T bean(Class<T> type) {
        return context.getBean(type);
    }

    <T> T bean(String name, Class<T> type) {
        return context.getBean(name, type);
    }

    static String newAddress() {
        return UUID.randomUUID() + "@x.example";
    }

    Call registration(String email, String password) {
        return call("POST /accounts").json("email", email, "password", password);
    }

    /** Gives the new account's address. */
    String register() {
        return registration(newAddress(), PASSWORD).send().is(201).text("email");
    }

    Call login(String email, String password) {
        return call("POST /auth/login").json("email", email, "password", password);
    }

    Login logIn(String email) {
        return Login.of(login(email, PASSWORD).send());
    }

    Login newcomer() {
        return logIn(register());
    }

    Call refresh(Login login) {
        return call("POST /auth/refresh").json("refresh_token", login.refreshToken());
    }

    Call logout(Login login) {
        return call("POST /auth/logout").as(login);
    }

    Call passwordChange(Login login, String current, String next) {
        return call("PUT /accounts/me/password").as(login).json("currentPassword", current, "newPassword", next);
    }

    Call accessChange(Login administrator, UUID account, Object... fields) {
        return call("PATCH /admin/accounts/" + account).as(administrator).json(fields);
    }

    Call deletion(Login login, String password) {
        return call("POST /accounts/me/deletion").as(login).json("password", password);
    }

    Call deletion(Login administrator, UUID account) {
        return call("DELETE /admin/accounts/" + account).as(administrator);
    }

    void assertLive(Login login) {
        call("GET /accounts/me").as(login).send().is(200);
    }

    /** Neither token works here, and gateways are told to refuse the access token for as long as it is valid. */
    void assertEnded(Login login) {
        call("GET /accounts/me").as(login).send().isRefused(401, "token_revoked");
        refresh(login).send().isRefused(401, "refresh_token_invalid");
        try (Feed feed = new Feed(this)) {
            assertThat(feed.awaitRevocation(login)).isGreaterThanOrEqualTo(login.expiry());
        }
    }

    @Override
    public void close() {
        context.close();
    }
}
