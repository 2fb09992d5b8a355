package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Replica.newAddress;
import static dev.countersign.auth.Rig.ADMINISTRATOR;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.SMTP;
import static dev.countersign.auth.Rig.TWO;
import static dev.countersign.auth.Rig.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import jakarta.mail.Message;
import jakarta.mail.MessagingException;
import jakarta.mail.internet.MimeMessage;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ResetTest {
    private static final Pattern TOKEN = Pattern.compile("Token: (\\w+)");

    @Test
    void aMailedTokenSetsThePasswordOnceEndsAllSessionsAndLiftsTheThrottle() throws Exception {
        String email = ONE.register();
        Login login = ONE.logIn(email);
        Call.atOnce(5, i -> ONE.login(email, "forgotten"));
        request(email.toUpperCase(Locale.ROOT))
                .header("X-Forwarded-Host", "evil.example")
                .send()
                .is(202);
        MimeMessage mail = mailsTo(email).get(0);
        String token = tokenIn(mail);
        assertThat(mail.getContent().toString()).contains("https://app.example/reset#" + token, "30 minutes");
        assertThat(POSTGRES.number("SELECT count(*) FROM reset_tokens WHERE hash = sha256(?)", token.getBytes(UTF_8)))
                .isOne();

        confirm(token, "short").send().isInvalid("newPassword");
        confirm(token, "a new password").send().is(204);

        confirm(token, "another password").send().isInvalid("token");
        ONE.assertEnded(login);
        ONE.login(email, PASSWORD).send().is(401);
        ONE.login(email, "a new password").send().is(200);
    }

    @Test
    void theAnswerComesBeforeAnyAccountIsLookedAt() {
        String known = ONE.register();
        String unknown = newAddress();
        try (var gate = POSTGRES.begin()) {
            gate.sql("LOCK TABLE accounts");

            assertThat(Stream.of(known, unknown)
                            .map(email ->
                                    request(email).send().is(202).response().body()))
                    .containsOnly("");
        }

        assertThat(mailsTo(known)).hasSize(1);
        assertThat(mailsTo(unknown)).isEmpty();
    }

    @Test
    void ofRacingConfirmationsOneWins() {
        String token = tokenFor(ONE.register());

        assertThat(Call.atOnce(4, i -> confirm(token, "password " + i)))
                .extracting(Response::status)
                .containsOnly(204, 400)
                .containsOnlyOnce(204);
    }

    @Test
    void aStrangerCanNeitherFloodTheMailboxNorVoidTheOwnersToken() {
        String email = ONE.register();
        String owners = tokenFor(email);

        assertThat(Call.atOnce(10, i -> request(email)))
                .extracting(Response::status)
                .containsOnly(202);

        assertThat(mailsTo(email)).hasSize(3);
        confirm(owners, "a new password").send().is(204);
        mailsTo(email)
                .forEach(mail ->
                        confirm(tokenIn(mail), "another password").send().isInvalid("token"));
    }

    @Test
    void aTokenDiesWithTimeAPasswordChangeOrItsAccountBeingDisabled() {
        String email = ONE.register();
        Login login = ONE.logIn(email);
        String expired = tokenFor(email);
        POSTGRES.sql(
                "UPDATE reset_tokens SET expires_at = expires_at - interval '30 minutes' WHERE account_id = ?",
                login.account());
        confirm(expired, "a new password").send().isInvalid("token");

        String beforeChange = tokenFor(email);
        ONE.passwordChange(login, PASSWORD, "a new password").send().is(204);
        confirm(beforeChange, "a new password").send().isInvalid("token");

        String beforeDisabling = tokenFor(email);
        ONE.accessChange(ONE.logIn(ADMINISTRATOR), login.account(), "enabled", false)
                .send()
                .is(200);
        confirm(beforeDisabling, "a new password").send().isInvalid("token");
        request(email).send().is(202);
        assertThat(mailsTo(email)).hasSize(3);
    }

    @Test
    void theMailHoldsNothingThatTheRegistrantWroteButTheAddress() throws Exception {
        String email = newAddress();
        ONE.call("POST /accounts")
                .json("email", email, "password", PASSWORD, "firstName", "Visit evil.example")
                .send()
                .is(201);
        request(email).send().is(202);

        MimeMessage mail = mailsTo(email).get(0);

        assertThat(mail.getAllRecipients()).hasSize(1);
        assertThat(mail.getContent().toString()).doesNotContain("evil");
    }

    @Test
    void aLetterWhoseLowByteIsALineFeedStaysALetterOnTheWayToTheMailServer() {
        String tail = "-" + newAddress();
        ONE.registration("a\u010a" + tail, PASSWORD).send().is(201);

        request("a\u010a" + tail).send().is(202);

        eventually(() -> assertThat(SMTP.getUserManager()
                        .findUsers(user -> user.getEmail().startsWith("a")
                                && user.getEmail().endsWith(tail)))
                .hasSize(1));
    }

    private static Call request(String email) {
        return ONE.call("POST /auth/password-reset").json("email", email);
    }

    private static Call confirm(String token, String password) {
        return TWO.call("POST /auth/password-reset/confirm").json("token", token, "newPassword", password);
    }

    private static String tokenFor(String email) {
        request(email).send().is(202);
        List<MimeMessage> mails = mailsTo(email);
        return tokenIn(mails.get(mails.size() - 1));
    }

    /** Waits until every request has been served. */
    static List<MimeMessage> mailsTo(String email) {
        eventually(
                () -> assertThat(POSTGRES.sql("SELECT id FROM reset_requests")).isEmpty());
        return SMTP.findReceivedMessages(user -> user.getEmail().equals(email), mail -> true)
                .toList();
    }

    static String tokenIn(Message mail) {
        try {
            return TOKEN.matcher(mail.getContent().toString())
                    .results()
                    .findFirst()
                    .orElseThrow()
                    .group(1);
        } catch (IOException | MessagingException unreadable) {
            throw new AssertionError(unreadable);
        }
    }
}
