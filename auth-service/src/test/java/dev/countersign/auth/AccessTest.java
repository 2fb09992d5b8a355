package dev.countersign.auth;

import static dev.countersign.auth.Rig.ADMINISTRATOR;
import static dev.countersign.auth.Rig.ONE;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.web.reactive.result.method.annotation.RequestMappingHandlerMapping;

/** Walks the routes that the service really has, so that a new one is covered without being listed. */
class AccessTest {
    private static final Set<String> PUBLIC = Set.of(
            "POST /accounts",
            "POST /auth/login",
            "POST /auth/refresh",
            "POST /auth/password-reset",
            "POST /auth/password-reset/confirm",
            "GET /.well-known/jwks.json");

    private static final Login ROOT = ONE.logIn(ADMINISTRATOR);
    private static final Login USER = ONE.newcomer();

    static Stream<String> guardedRoutes() {
        return ONE
                .bean("requestMappingHandlerMapping", RequestMappingHandlerMapping.class)
                .getHandlerMethods()
                .entrySet()
                .stream()
                .filter(route -> route.getValue().getBeanType().getName().startsWith("dev.countersign"))
                .map(Map.Entry::getKey)
                .flatMap(route -> route.getMethodsCondition().getMethods().stream()
                        .flatMap(method -> route.getPatternsCondition().getPatterns().stream()
                                .map(path -> method + " " + path)))
                .filter(route -> !PUBLIC.contains(route))
                .sorted();
    }

    static Stream<String> memberRoutes() {
        return guardedRoutes().filter(route -> !route.contains("/internal/"));
    }

    static Stream<String> adminRoutes() {
        return guardedRoutes().filter(route -> route.contains("/admin/"));
    }

    @ParameterizedTest
    @MethodSource("guardedRoutes")
    void neitherNoTokenNorTheClientsOwnGetsAnything(String route) {
        call(route).send().isRefused(401, "token_missing");
        call(route)
                .header("Authorization", "Bearer " + ROOT.accessToken())
                .send()
                .is(401);
    }

    @ParameterizedTest
    @MethodSource("guardedRoutes")
    void anotherIssuersAdministratorGetsNothingEvenWithOurAdministratorsIds(String route) {
        for (String prefix : List.of("acme|", "accounts|", "")) {
            call(route)
                    .as(ROOT.caller("acme", prefix + ROOT.account(), Set.of("ADMIN", "USER")))
                    .send()
                    .isRefused(403, "issuer_not_allowed");
        }
    }

    @ParameterizedTest
    @MethodSource("memberRoutes")
    void theGatewaysOwnTokenAndASubjectWithAnothersSessionGetNothing(String route) {
        call(route).as(Feed.GATEWAY).send().isRefused(403, "issuer_not_allowed");
        call(route)
                .as(ROOT.caller("accounts", "accounts|" + USER.account(), Set.of("ADMIN")))
                .send()
                .isRefused(401, "token_revoked");
    }

    @ParameterizedTest
    @MethodSource("adminRoutes")
    void theRoleAdminMustBeInTheTokenAndInTheDatabase(String route) {
        call(route).as(USER).send().isRefused(403, "role_missing");
        call(route)
                .as(USER.caller("accounts", "accounts|" + USER.account(), Set.of("ADMIN")))
                .send()
                .isRefused(403, "role_missing");
        call(route)
                .as(ROOT.caller("accounts", "accounts|" + ROOT.account(), Set.of("USER")))
                .send()
                .isRefused(403, "role_missing");
    }

    @Test
    void notEvenAnAdministratorReadsTheFeed() {
        call("GET /internal/revocations").as(ROOT).send().isRefused(403, "issuer_not_allowed");
    }

    @Test
    void aGatewayMayLeaveOutTheSubjectsPrefix() {
        call("GET /accounts/me")
                .as(USER.caller("accounts", USER.account().toString(), USER.roles()))
                .send()
                .is(200);
    }

    /** The body is broken, because a wrong caller must be refused before it is judged. */
    private static Call call(String route) {
        return ONE.call(route.replace("{id}", USER.account().toString())).body("application/json", "{");
    }
}
