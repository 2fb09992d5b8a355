package dev.countersign.auth;

import static org.awaitility.Awaitility.await;

import com.icegreen.greenmail.util.GreenMail;
import com.icegreen.greenmail.util.ServerSetup;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.service.test.TestGateway;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import org.awaitility.core.ThrowingRunnable;

/** What the tests share: two replicas on one PostgreSQL, a mail server, and stand-ins for the gateway and two services. */
final class Rig {
    static final String SECRET =
            Base64.getEncoder().encodeToString(OpaqueToken.create().hash());
    static final String ADMINISTRATOR = "root@x.example";
    static final Duration CLOCK_LEAD = Duration.ofSeconds(20);

    static final Postgres POSTGRES = new Postgres();
    static final TestGateway GATEWAY = TestGateway.start("auth-service");
    static final ErasingService BOOKS = new ErasingService();
    static final ErasingService NOTES = new ErasingService();
    static final GreenMail SMTP = mailServer();

    /** Has the default settings. */
    static final Replica ONE =
            new Replica(Clock.systemUTC(), settings(Map.of("COUNTERSIGN_ADMIN_PASSWORD", Replica.PASSWORD)));

    /**
     * Its clock runs ahead by more than the grace time, and it is given another password for the administrator. It alone is an
     * OpenID Connect provider, and knows the role EDITOR.
     */
    static final Replica TWO = new Replica(
            Clock.offset(Clock.systemUTC(), CLOCK_LEAD),
            settings(Visitor.withProvider(Map.of(
                    "countersign.accounts.roles",
                    "EDITOR",
                    "COUNTERSIGN_ADMIN_PASSWORD",
                    "came too late",
                    "countersign.accounts.cleanup-interval",
                    "1s",
                    "countersign.accounts.hashing.threads",
                    2,
                    "countersign.accounts.hashing.queue",
                    14))));

    private Rig() {}

    static Replica either(int number) {
        return number % 2 == 0 ? ONE : TWO;
    }

    static void eventually(ThrowingRunnable assertion) {
        await().pollInSameThread()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .atMost(Duration.ofSeconds(30))
                .untilAsserted(assertion);
    }

    /** Makes it as if the session had seen no request for this long. */
    static void age(Login login, String interval) {
        POSTGRES.sql("""
                WITH passed AS (SELECT ?::interval AS time, ?::uuid AS session),
                tokens AS (UPDATE refresh_tokens SET first_used_at = first_used_at - time FROM passed WHERE session_id = session)
                UPDATE sessions SET created_at = created_at - time, last_used_at = last_used_at - time, expires_at = expires_at - time
                FROM passed WHERE id = session
                """, interval, login.session());
    }

    private static Map<String, Object> settings(Map<String, Object> own) {
        Map<String, Object> settings = new HashMap<>(own);
        settings.put("COUNTERSIGN_ADMIN_EMAIL", ADMINISTRATOR);
        settings.put("springdoc.pre-loading-enabled", true);
        settings.put("spring.mail.host", "127.0.0.1");
        settings.put("spring.mail.port", SMTP.getSmtp().getPort());
        settings.put("countersign.accounts.reset.url", "https://app.example/reset#{token}");
        settings.put("countersign.service.secret", SECRET);
        settings.put("countersign.accounts.erasure[0].audience", "book-service");
        settings.put("countersign.accounts.erasure[0].uri", BOOKS.uri());
        // Its first replica is down.
        settings.put("countersign.accounts.erasure[1].audience", "note-service");
        settings.put("countersign.accounts.erasure[1].uri", "http://127.0.0.1:1," + NOTES.uri() + "/");
        return settings;
    }

    private static GreenMail mailServer() {
        ServerSetup setup = new ServerSetup(0, "127.0.0.1", ServerSetup.PROTOCOL_SMTP).dynamicPort();
        setup.setServerStartupTimeout(30_000);
        GreenMail server = new GreenMail(setup);
        server.start();
        return server;
    }
}
