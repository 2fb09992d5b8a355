package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Server;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/**
 * Two packaged gateways under the detectors, with people who log in and out while Redis fails in every way, in an order
 * that the seed decides. All the while, every session and token is tried at both gateways.
 */
@Tag("heavy")
class RedisFaultsIT {
    private static final long SEED = Long.getLong("test.seed", 1);

    private final Random random = new Random(SEED);

    @AutoClose
    final ReplicatedRedis redis = new ReplicatedRedis();

    @AutoClose
    final LoginIssuer acme = new LoginIssuer();

    @AutoClose
    final Server service = new Server();

    @AutoClose
    final PackagedGateway one = gateway();

    @AutoClose
    final PackagedGateway other = gateway();

    private final List<Credential> credentials = new CopyOnWriteArrayList<>();
    private final Set<String> violations = ConcurrentHashMap.newKeySet();
    private final AtomicInteger endedAndRefused = new AtomicInteger();
    private volatile String moment = "at the start";
    private volatile boolean over;
    private byte[] oldSnapshot;

    private enum State {
        LIVE,
        /** A session that Redis may have lost, or whose latest refresh token it may have lost. */
        PERHAPS_LOST,
        /** Its logout has not been confirmed. */
        LEAVING,
        ENDED
    }

    /** A browser's session, or a bearer token with this {@code sid}. */
    private static final class Credential {
        final String header;
        final Browser browser;
        final String sid;
        volatile State state = State.LIVE;

        Credential(String header, Browser browser, String sid) {
            this.header = header;
            this.browser = browser;
            this.sid = sid;
        }
    }

    private enum Fault {
        EMPTY_RESTART,
        RESTART_FROM_AN_OLD_SNAPSHOT,
        FAILOVER_TO_A_LAGGING_REPLICA,
        PAUSE,
        FULL_MEMORY,
        EVICTION,
        GATEWAY_RESTART
    }

    private PackagedGateway gateway() {
        return new PackagedGateway(
                LoginSite.YAML,
                Map.of("acme", acme, "service", service, "client-secret", LoginIssuer.SECRET, "redis", redis),
                true);
    }

    @Test
    void noEndedCredentialIsAdmittedAndNoOutageLogsAnyoneOut() throws Exception {
        acme.response = fields -> fields.put("expires_in", 3);
        recover();
        CompletableFuture<Void> trying =
                CompletableFuture.runAsync(this::tryAllUntilOver, task -> new Thread(task).start());
        try {
            for (Fault fault : faults()) {
                moment = "at " + fault;
                use(4);
                takeSnapshot(fault == Fault.RESTART_FROM_AN_OLD_SNAPSHOT && random.nextBoolean());
                suffer(fault);
                recover();
                assertThat(violations).as("with the seed %d", SEED).isEmpty();
            }
        } finally {
            over = true;
        }
        trying.join();

        assertThat(violations).isEmpty();
        assertThat(endedAndRefused).hasValueGreaterThan(100);
        assertThat(acme.refreshes).hasValueGreaterThan(20);
        one.assertNothingLeakedOrBlocked();
        other.assertNothingLeakedOrBlocked();
    }

    private List<Fault> faults() {
        List<Fault> faults = new ArrayList<>(List.of(Fault.values()));
        faults.addAll(List.of(Fault.values()));
        Collections.shuffle(faults, random);
        return faults;
    }

    private void takeSnapshot(boolean renew) throws IOException {
        if (oldSnapshot == null || renew) {
            redis.primary.cli("save");
            oldSnapshot = Files.readAllBytes(redis.primary.snapshot());
        }
    }

    private void suffer(Fault fault) throws Exception {
        switch (fault) {
            case EMPTY_RESTART -> restartFrom(null);
            case RESTART_FROM_AN_OLD_SNAPSHOT -> restartFrom(oldSnapshot);
            case FAILOVER_TO_A_LAGGING_REPLICA -> {
                redis.replica.pause();
                redis.primary.cli("client", "kill", "type", "replica");
                use(3);
                expectLosses();
                redis.primary.close();
                redis.replica.resume();
                redis.failOver();
                redis.replicate();
            }
            case PAUSE -> {
                redis.primary.pause();
                use(2);
                Thread.sleep(random.nextInt(3000));
                redis.primary.resume();
            }
            case FULL_MEMORY -> underLimit("noeviction");
            case EVICTION -> {
                expectLosses();
                underLimit("allkeys-random");
                expectLosses();
            }
            case GATEWAY_RESTART -> anyGateway().restart();
        }
    }

    private void restartFrom(byte[] snapshot) throws IOException {
        use(3);
        expectLosses();
        redis.replica.close();
        redis.primary.close();
        use(2);
        Files.deleteIfExists(redis.primary.snapshot());
        if (snapshot != null) {
            Files.write(redis.primary.snapshot(), snapshot);
        }
        redis.replicate();
    }

    private void underLimit(String policy) {
        redis.primary.cli("config", "set", "maxmemory-policy", policy);
        redis.primary.cli("config", "set", "maxmemory", "1");
        use(3);
        redis.primary.cli("config", "set", "maxmemory", "0");
        redis.primary.cli("config", "set", "maxmemory-policy", "noeviction");
    }

    private void expectLosses() {
        credentials.stream()
                .filter(it -> it.browser != null && it.state == State.LIVE)
                .forEach(it -> it.state = State.PERHAPS_LOST);
    }

    /** Logouts that failed are repeated, and then whatever should be live works at both gateways. */
    private void recover() {
        one.awaitReady();
        other.awaitReady();
        for (Credential credential : credentials) {
            if (credential.state == State.LEAVING) {
                eventually(() -> assertThat(logOut(credential, one)).isTrue());
            } else if (credential.state == State.LIVE) {
                eventually(() -> assertThat(List.of(send(credential, one), send(credential, other)))
                        .as(moment)
                        .containsOnly(200));
            }
        }
    }

    private PackagedGateway anyGateway() {
        return random.nextBoolean() ? one : other;
    }

    /** So many people log in, get a token, or log out. In an outage they may fail to. */
    private void use(int times) {
        for (int time = 0; time < times; time++) {
            PackagedGateway gateway = anyGateway();
            Browser browser = new Browser(gateway.port);
            assertThat(browser.tryToLogIn(acme).status()).isIn(302, 503);
            if (browser.cookies.containsKey(Browser.SESSION)) {
                credentials.add(new Credential("Cookie: " + browser.cookieHeader(), browser, null));
            }
            String sid = "sid-" + random.nextLong();
            credentials.add(new Credential(
                    "Authorization: Bearer "
                            + acme.server
                                    .token()
                                    .with("name", "Bob")
                                    .with("sid", sid)
                                    .text(),
                    null,
                    sid));
            List<Credential> open =
                    credentials.stream().filter(it -> it.state != State.ENDED).toList();
            logOut(open.get(open.size() - 1 - random.nextInt(Math.min(open.size(), 12))), anyGateway());
        }
    }

    private boolean logOut(Credential credential, PackagedGateway gateway) {
        credential.state = State.LEAVING;
        int status = (credential.browser != null
                        ? credential.browser.at(gateway.port).logOut()
                        : Request.logout(
                                        gateway.port,
                                        "acme",
                                        acme.server.logoutToken().with("sid", credential.sid))
                                .send())
                .status();
        assertThat(status).isIn(200, 303, 503);
        if (status != 503 && credential.browser == null) {
            // The issuer's logout does not wait for the other gateways, as a browser's does.
            eventually(() -> assertThat(List.of(send(credential, one), send(credential, other)))
                    .containsOnly(401));
        }
        if (status != 503) {
            credential.state = State.ENDED;
        }
        return status != 503;
    }

    private static int send(Credential credential, PackagedGateway gateway) {
        return gateway.get("/orders").headers(credential.header).send().status();
    }

    private void tryAllUntilOver() {
        while (!over) {
            for (Credential credential : credentials) {
                tryAt(one, credential);
                tryAt(other, credential);
            }
            service.seen.clear();
            Mono.delay(Duration.ofMillis(50)).block();
        }
    }

    private void tryAt(PackagedGateway gateway, Credential credential) {
        State before = credential.state;
        int status;
        try {
            status = send(credential, gateway);
        } catch (UncheckedIOException restarting) {
            return;
        }
        if ((before == State.ENDED && status == 200)
                || (credential.state == State.LIVE && status == 401)
                || !List.of(200, 401, 503).contains(status)) {
            violations.add("%s: a %s that was %s got %d"
                    .formatted(moment, credential.browser == null ? "token" : "session", before, status));
        } else if (before == State.ENDED && status == 401) {
            endedAndRefused.incrementAndGet();
        }
    }
}
