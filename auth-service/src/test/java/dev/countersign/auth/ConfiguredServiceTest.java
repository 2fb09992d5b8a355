package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Replica.newAddress;
import static dev.countersign.auth.Rig.ADMINISTRATOR;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.auth.database.Database;
import dev.countersign.service.settings.WrongSetting;
import dev.countersign.testing.LogOnlyOnFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;

/** Services that are set up otherwise than the shared two, each with a database of its own. */
@Tag("heavy")
@ExtendWith({LogOnlyOnFailure.class, OutputCaptureExtension.class})
class ConfiguredServiceTest {

    @Test
    void aClosedServiceFromItsStartBeforeItsDatabaseToItsShutdown(@TempDir Path folder, CapturedOutput output)
            throws IOException {
        // A letter whose low byte is a line feed.
        String email = "a\u010aBcc@x.example";
        Path mail = folder.resolve("mail");
        Path secrets = Files.createDirectory(folder.resolve("secrets"));
        Files.writeString(secrets.resolve("COUNTERSIGN_ADMIN_PASSWORD"), PASSWORD + "\n");
        Map<String, Object> settings = Map.of(
                "COUNTERSIGN_DB_URL",
                POSTGRES.url("closed"),
                "COUNTERSIGN_ADMIN_EMAIL",
                email,
                "COUNTERSIGN_ACCOUNTS_MAIL_DIRECTORY",
                mail,
                "spring.config.import",
                "configtree:" + secrets + "/",
                "countersign.accounts.self-registration",
                false,
                "countersign.accounts.sessions.max-per-account",
                1,
                "countersign.accounts.sessions.idle-timeout",
                "10m",
                "countersign.accounts.sessions.refresh-grace",
                "0s");
        CompletableFuture<Replica> starting = CompletableFuture.supplyAsync(
                () -> new Replica(Clock.systemUTC(), Visitor.withProvider(settings)), work -> new Thread(work).start());
        eventually(() -> assertThat(output).contains("Retrying in"));
        POSTGRES.sql("CREATE DATABASE closed");

        try (Replica service = starting.join()) {
            service.registration(newAddress(), PASSWORD).send().isRefused(403, "registration_closed");
            service.call("POST /admin/accounts")
                    .as(service.logIn(email))
                    .json("email", newAddress(), "password", PASSWORD)
                    .send()
                    .is(201);
            Login administrator = service.logIn(email);
            service.deletion(administrator, PASSWORD).send().isRefused(404, "not_found");
            service.deletion(administrator, administrator.account()).send().isRefused(405, "method_not_allowed");
            aNewLoginEndsTheOldOneAlsoInARace(service, email);
            aBrowserCannotSignUpAndCountsOnceUnderTheCap(service, email);
            withoutGraceASecondUseEndsTheSession(service, email);
            mailGoesToTheDirectoryAndIsRetried(service, email, mail, output);
            shutdownEndsTheFeedInGoodOrder(service, output);
        }
    }

    private static void aNewLoginEndsTheOldOneAlsoInARace(Replica service, String email) {
        Login old = service.logIn(email);

        List<Response> logins = Call.atOnce(4, i -> service.login(email, PASSWORD));

        service.assertEnded(old);
        assertThat(logins.stream()
                        .map(Login::of)
                        .map(login -> service.refresh(login).send().status()))
                .containsExactlyInAnyOrder(200, 401, 401, 401);
    }

    private static void aBrowserCannotSignUpAndCountsOnceUnderTheCap(Replica service, String email) {
        Visitor browser = new Visitor(service);
        assertThat(browser.open(Visitor.request()).response().body()).doesNotContain("Sign up");
        browser.open("/oauth/sign-up").shows(403, "an administrator makes the accounts");
        Login web = browser.atWeb(email);
        Login cli = browser.atCli("openid");
        service.assertLive(web);

        service.logIn(email);

        service.assertEnded(web);
        service.assertEnded(cli);
    }

    private static void withoutGraceASecondUseEndsTheSession(Replica service, String email) {
        Login login = service.logIn(email);
        Response refreshed = service.refresh(login).send();
        assertThat(refreshed.text("expires_in")).isEqualTo("600");

        service.refresh(login).send().is(401);

        service.assertEnded(Login.of(refreshed));
    }

    private static void mailGoesToTheDirectoryAndIsRetried(
            Replica service, String email, Path directory, CapturedOutput output) throws IOException {
        Files.writeString(directory, "a file is in the way");
        service.call("POST /auth/password-reset").json("email", email).send().is(202);
        eventually(() -> assertThat(output).contains("failed, attempt 1 of 10"));
        Files.delete(directory);

        service.bean(Database.class)
                .query("UPDATE reset_requests SET due_at = now()")
                .update()
                .block();

        eventually(() -> assertThat(directory).isDirectoryContaining("glob:**.eml"));
        try (Stream<Path> files = Files.list(directory)) {
            String mail = Files.readString(files.findAny().orElseThrow());
            assertThat(mail.lines()).contains("To: " + email);
            String token = mail.lines()
                    .filter(line -> line.startsWith("Token: "))
                    .findAny()
                    .orElseThrow()
                    .substring(7);
            service.call("POST /auth/password-reset/confirm")
                    .json("token", token, "newPassword", "a new password")
                    .send()
                    .is(204);
            assertThat(output).doesNotContain(token);
        }
    }

    private static void shutdownEndsTheFeedInGoodOrder(Replica service, CapturedOutput output) {
        try (Feed feed = new Feed(service)) {
            feed.await("synced");

            service.close();

            assertThat(feed.awaitEnd().headers().firstValue("Content-Type")).contains("application/x-ndjson");
            assertThat(output).contains("Graceful shutdown complete").doesNotContain("Graceful shutdown aborted");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "COUNTERSIGN_DB_URL, ''",
        "COUNTERSIGN_DB_URL, jdbc:postgresql://localhost/accounts",
        "COUNTERSIGN_DB_USER, ''"
    })
    void aWrongDatabaseSettingStopsTheStartWithItsName(String variable, String value) {
        assertThatThrownBy(() -> new Replica(Clock.systemUTC(), Map.of(variable, value)))
                .isInstanceOf(WrongSetting.class)
                .hasMessageStartingWith(variable);
    }

    @Test
    void deletionWithoutTheServicesSecretStopsTheStart() {
        Map<String, Object> settings = Map.of(
                "countersign.accounts.erasure[0].audience",
                "book-service",
                "countersign.accounts.erasure[0].uri",
                Rig.BOOKS.uri());

        assertThatThrownBy(() -> new Replica(Clock.systemUTC(), settings))
                .rootCause()
                .isInstanceOf(WrongSetting.class)
                .hasMessageContainingAll("countersign.service.secret", "book-service");
    }

    @Test
    void anOrdinaryAccountIsNeverPromotedByConfiguration(CapturedOutput output) {
        String squatter = ONE.register();
        POSTGRES.sql("UPDATE accounts SET enabled = false WHERE email = ?", ADMINISTRATOR);
        try {
            assertThatThrownBy(() -> new Replica(
                            Clock.systemUTC(),
                            Map.of("COUNTERSIGN_ADMIN_EMAIL", squatter, "COUNTERSIGN_ADMIN_PASSWORD", PASSWORD)))
                    .isInstanceOf(WrongSetting.class);
        } finally {
            POSTGRES.sql("UPDATE accounts SET enabled = true WHERE email = ?", ADMINISTRATOR);
        }

        assertThat(output)
                .contains("APPLICATION FAILED TO START", "COUNTERSIGN_ADMIN_EMAIL belongs to an ordinary account");
        assertThat(ONE.logIn(squatter).roles()).containsExactly("USER");
    }

    @Test
    void aStartWaitsOutADatabaseThatFailsWhileItLooksForTheAdministrator(CapturedOutput output) {
        CompletableFuture<Replica> starting;
        try (Postgres.Transaction holding = POSTGRES.begin()) {
            holding.sql("SELECT pg_advisory_xact_lock(x'61646d696e'::bigint)");
            starting = CompletableFuture.supplyAsync(() -> new Replica(
                    Clock.systemUTC(),
                    Map.of("COUNTERSIGN_ADMIN_EMAIL", ADMINISTRATOR, "COUNTERSIGN_ADMIN_PASSWORD", PASSWORD)));
            Rig.eventually(() -> assertThat(
                            POSTGRES.sql(
                                    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event = 'advisory' AND query LIKE '%418296719726%'"))
                    .isNotEmpty());
        }

        try (Replica started = starting.join()) {
            assertThat(started.logIn(ADMINISTRATOR).roles()).contains("ADMIN");
        }
        assertThat(output).contains("Waiting for the database");
    }
}
