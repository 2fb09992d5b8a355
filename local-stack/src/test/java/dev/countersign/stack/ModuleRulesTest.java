package dev.countersign.stack;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each module may know, checked on its compiled classes. A rule that finds no class to check fails. */
class ModuleRulesTest {
    static final List<String> MODULES = List.of(
            "tokens",
            "decision",
            "gateway",
            "gateway-starter",
            "trust-starter",
            "service-starter",
            "auth-service",
            "book-service",
            "local-stack");
    private static final Map<String, JavaClasses> CLASSES = MODULES.stream()
            .collect(Collectors.toMap(
                    Function.identity(),
                    module -> new ClassFileImporter().importPath(Project.file(module + "/target/classes"))));

    @ParameterizedTest
    @CsvSource({
        "tokens,          tokens",
        "decision,        decision tokens",
        "gateway,         gateway decision tokens",
        "gateway-starter, gateway-starter decision tokens",
        "trust-starter,   trust-starter tokens",
        "service-starter, service-starter trust-starter tokens",
        "auth-service,    auth-service service-starter trust-starter tokens",
        "book-service,    book-service service-starter trust-starter tokens",
        "local-stack,     local-stack"
    })
    void usesOnlyTheModulesBelowIt(String module, String allowed) {
        DescribedPredicate<JavaClass> inAnAllowedModule = DescribedPredicate.describe(
                "belong to " + allowed,
                type -> Stream.of(allowed.split(" "))
                        .anyMatch(name -> CLASSES.get(name)
                                .contain(type.getBaseComponentType().getName())));

        noClasses()
                .should()
                .dependOnClassesThat(
                        resideInAPackage("dev.countersign..").and(DescribedPredicate.not(inAnAllowedModule)))
                .check(CLASSES.get(module));
    }

    @ParameterizedTest
    @ValueSource(strings = {"tokens", "decision", "gateway", "gateway-starter", "trust-starter"})
    void hasNoDatabase(String module) {
        forbid(module, "java.sql..", "javax.sql..", "io.r2dbc..", "org.springframework.r2dbc..", "org.flywaydb..");
    }

    @Test
    void tokensHasNoWebServer() {
        forbid("tokens", "org.springframework..", "reactor.netty.http.server..");
    }

    @Test
    void theDecisionKnowsNoServer() {
        forbid(
                "decision",
                "reactor.netty.http.server..",
                "io.netty.bootstrap..",
                "org.springframework.http.server.reactive..",
                "org.springframework.web.server..",
                "org.springframework.web.reactive..",
                "org.springframework.boot.web..",
                "org.springframework.boot.reactor..");
        // Of this package it needs only the TLS settings of its clients.
        noClasses()
                .should()
                .dependOnClassesThat()
                .haveNameMatching("reactor\\.netty\\.tcp\\.(?!SslProvider).*")
                .check(CLASSES.get("decision"));
    }

    /** So no stage can ask which kind of credential or rule it has, and a new mechanism changes none of them. */
    @Test
    void theStagesKnowNoMechanism() {
        noClasses()
                .that()
                .haveNameMatching(
                        ".*\\.decision\\.(Decider|Decision|Configuration|internal\\.(pipeline|route|setup)\\.).*")
                .should()
                .dependOnClassesThat(
                        resideInAnyPackage(
                                "..decision.internal.(apikey|bearer|dpop|login|identity|revoke|rule|expression|engine|limit|resource|exchange)"))
                .check(CLASSES.get("decision"));
    }

    /** Otherwise a call could miss the proxy or the tracing. */
    @Test
    void everyClientTowardsIssuersComesFromOnePlace() {
        noClasses()
                .that()
                .doNotHaveSimpleName("IssuerHttp")
                .should()
                .callMethodWhere(DescribedPredicate.describe(
                        "makes an HTTP client",
                        call -> call.getTargetOwner().getName().equals("reactor.netty.http.client.HttpClient")
                                && call.getName().matches("create|newConnection")))
                .check(CLASSES.get("decision"));
    }

    /** Applications write against the starter's public classes, and the internal ones may change in any release. */
    @Test
    void theGatewayStarterShowsNoInternalType() {
        List<JavaClass> shown = CLASSES.get("gateway-starter").stream()
                .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC))
                .flatMap(type -> type.getMembers().stream())
                .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                .flatMap(member -> member.getAllInvolvedRawTypes().stream())
                .toList();

        assertThat(shown).isNotEmpty().noneMatch(type -> type.getName().contains(".internal."));
    }

    /** Its presence changes the cache that Spring Boot picks for the application, so the starter does not bring it. */
    @ParameterizedTest
    @ValueSource(strings = {"trust-starter", "service-starter", "auth-service", "book-service"})
    void needsNoCaffeine(String module) {
        forbid(module, "com.github.benmanes.caffeine..");
    }

    @Test
    void theTrustStarterNeedsNoNetty() {
        forbid("trust-starter", "reactor.netty..", "io.netty..");
    }

    @Test
    void theBookServiceHasNoTokenCode() {
        forbid("book-service", "io.jsonwebtoken..", "dev.countersign.tokens.(verify|sign|keys)..");
    }

    /** Nimbus's OAuth messages are used, but none of its keys or signatures. */
    @ParameterizedTest
    @FieldSource("MODULES")
    void jjwtIsTheOnlyJoseLibrary(String module) {
        forbid(module, "com.nimbusds.jose..", "org.springframework.security.oauth2.jwt..");
    }

    /** The command trusts tokens that it signs itself, and sessions that a file states. */
    @Test
    void noRunningGatewayCanReachWhatTheTestCommandStandsIn() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..gateway.cases")
                .and()
                .doNotHaveSimpleName("GatewayApplication")
                .should()
                .dependOnClassesThat(resideInAPackage("..gateway.cases"))
                .check(CLASSES.get("gateway"));
        noClasses()
                .that()
                .resideInAPackage("..gateway.cases")
                .should()
                .dependOnClassesThat()
                .haveNameMatching(".*\\.(Snapshots?|Countersigner|SpringApplication|GatewayConfiguration)")
                .check(CLASSES.get("gateway"));
        assertThat(CLASSES.values().stream()
                        .flatMap(JavaClasses::stream)
                        .flatMap(type -> type.getCodeUnitAccessesFromSelf().stream())
                        .filter(access -> access.getTarget().getFullName().contains(".Section.rewritten("))
                        .map(access -> access.getOriginOwner().getPackageName()))
                .containsOnly("dev.countersign.gateway.cases");
    }

    @Test
    void onlyTheVerifierMakesAVerifiedIdentity() {
        JavaClass identity = CLASSES.get("tokens").get("dev.countersign.tokens.verify.VerifiedIdentity");

        assertThat(identity.getConstructors())
                .isNotEmpty()
                .noneMatch(constructor -> constructor.getModifiers().toString().matches(".*(PUBLIC|PROTECTED).*"));
    }

    @ParameterizedTest
    @FieldSource("MODULES")
    void featuresDoNotDependOnEachOtherInACircle(String module) {
        slices().matching(
                        module.equals("decision")
                                ? "dev.countersign.decision.internal.(*).."
                                : "dev.countersign.*.(*)..")
                .should()
                .beFreeOfCycles()
                .allowEmptyShould(true)
                .check(CLASSES.get(module));
    }

    @ParameterizedTest
    @FieldSource("MODULES")
    void everyPackageIsNullMarked(String module) {
        classes()
                .should()
                .resideInAnyPackage(CLASSES.get(module).stream()
                        .filter(type -> type.getSimpleName().equals("package-info"))
                        .filter(type -> type.isAnnotatedWith(NullMarked.class))
                        .map(JavaClass::getPackageName)
                        .toArray(String[]::new))
                .check(CLASSES.get(module));
    }

    private static void forbid(String module, String... packages) {
        noClasses().should().dependOnClassesThat(resideInAnyPackage(packages)).check(CLASSES.get(module));
    }
}
