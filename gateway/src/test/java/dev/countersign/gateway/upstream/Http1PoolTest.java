package dev.countersign.gateway.upstream;

import static dev.countersign.testing.Eventually.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.RawService;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Metrics;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.netty.channel.Channel;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The pool with HTTP/1.1 connections, each of which carries one call at a time. */
class Http1PoolTest {
    private static final String FIXED = "pool.type=fixed";
    private static final String ONE_CONNECTION = "pool.max-connections=1";
    private static final String OK = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

    /** Longer than the limits of 20 ms in these tests. */
    private static final Duration PAST_THE_LIMIT = Duration.ofMillis(50);

    @AutoClose
    final PoolFixture pool = new PoolFixture(/* http2= */ false);

    private static void respond(Socket service, String response) throws IOException {
        RawService.readUntil("\r\n\r\n", service);
        RawService.write(response, service);
    }

    @Test
    void oneConnectionCarriesOneExchangeAfterAnother() throws IOException {
        pool.create();
        TestCall first = pool.call().send("GET");
        Socket service = pool.accept();
        respond(service, OK);
        assertThat(first.response()).isEqualTo("200 ok");
        first.finish();

        TestCall second = pool.call().send("GET");
        respond(service, "HTTP/1.1 404 Not Found\r\nContent-Length: 2\r\n\r\nno");

        assertThat(second.response()).isEqualTo("404 no");
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void callsAtTheSameTimeGetAConnectionEach() {
        pool.create();

        assertThat(List.of(pool.call(), pool.call(), pool.call()))
                .extracting(TestCall::connection)
                .doesNotHaveDuplicates();
        assertThat(pool.connects).hasSize(3);
    }

    @ParameterizedTest
    @CsvSource({"fifo, 0", "lifo, 1"})
    void theLeasingStrategyChoosesAmongIdleConnections(String strategy, int chosen) {
        pool.create("pool.leasing-strategy=" + strategy);
        List<TestCall> calls = List.of(pool.call(), pool.call());
        calls.forEach(TestCall::connection);
        calls.forEach(TestCall::finish);

        assertThat(pool.call().connection()).isSameAs(calls.get(chosen).connection());
    }

    @Test
    void aDisabledPoolClosesEachConnectionAfterItsCall() {
        pool.create("pool.type=disabled");

        pool.awaitClosed(pool.call().finish());

        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void atTheLimitCallsWaitAndAreServedInOrder() {
        pool.create(FIXED, "pool.max-connections=2");
        List<TestCall> served = List.of(pool.call(), pool.call());
        TestCall third = pool.call();
        TestCall fourth = pool.call();
        served.forEach(TestCall::connection);
        assertThat(List.of(third, fourth)).allMatch(TestCall::isWaiting);

        assertThat(served.get(1).finish()).isSameAs(third.connection());
        assertThat(fourth.isWaiting()).isTrue();
        assertThat(served.get(0).finish()).isSameAs(fourth.connection());
        assertThat(pool.connects).hasSize(2);
    }

    @Test
    void onlyAFixedPoolHasALimit() {
        pool.create("pool.type=elastic", ONE_CONNECTION);

        assertThat(pool.call().connection()).isNotSameAs(pool.call().connection());
    }

    @Test
    void aCallThatBreaksOffClosesItsConnectionAndMakesRoomForANewOne() {
        pool.create(FIXED, ONE_CONNECTION);
        TestCall first = pool.call();
        TestCall waiting = pool.call();

        pool.awaitClosed(first.breakOff());

        assertThat(waiting.connection()).isNotSameAs(first.connection());
    }

    @Test
    void aCallThatWaitsTooLongIsRefusedAndLeavesTheQueue() {
        pool.create(FIXED, ONE_CONNECTION, "pool.acquire-timeout=20");
        TestCall first = pool.call();

        assertThat(pool.call().failure()).isInstanceOfSatisfying(Refusal.class, refusal -> {
            assertThat(refusal.code()).isEqualTo(Code.UPSTREAM_TIMEOUT);
            assertThat(refusal).hasMessageContaining("came free within 20 ms");
        });
        assertThat(first.finish()).isSameAs(pool.call().connection());
    }

    @Test
    void theTimeToConnectDoesNotCountAsWaiting() {
        pool.create(FIXED, ONE_CONNECTION, "pool.acquire-timeout=20");
        pool.holdConnects();
        TestCall call = pool.call();

        pool.letPass(PAST_THE_LIMIT);
        pool.connects.get(0).complete(null);

        assertThat(call.connection().isActive()).isTrue();
    }

    @Test
    void anAcquireTimeoutOfZeroIsNoTimeout() {
        pool.create(FIXED, ONE_CONNECTION, "pool.acquire-timeout=0");
        TestCall first = pool.call();
        TestCall waiting = pool.call();

        pool.letPass(PAST_THE_LIMIT);

        assertThat(first.finish()).isSameAs(waiting.connection());
    }

    @Test
    void aCancelledCallIsPassedOver() {
        pool.create(FIXED, ONE_CONNECTION);
        TestCall first = pool.call();
        TestCall cancelled = pool.call();
        TestCall last = pool.call();

        cancelled.cancel();

        assertThat(first.finish()).isSameAs(last.connection());
        assertThat(cancelled.isWaiting()).as("it was told nothing").isTrue();
    }

    @Test
    void aConnectThatACancelledCallBeganServesTheNextCall() {
        pool.create();
        pool.holdConnects();
        pool.call().cancel();
        TestCall next = pool.call();

        pool.connects.get(0).complete(null);

        assertThat(next.connection().isActive()).isTrue();
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void aConnectionThatHasBeenIdleTooLongIsReplacedAtTheNextCall() {
        pool.create("pool.max-idle-time=20ms");
        Channel idle = pool.call().finish();
        pool.letPass(PAST_THE_LIMIT);

        assertThat(pool.call().connection()).isNotSameAs(idle);
        assertThat(idle.isOpen()).isFalse();
        assertThat(pool.ended).isNotDone();
    }

    @Test
    void aLongCallDoesNotCountAsIdleTime() {
        pool.create("pool.max-idle-time=20ms");
        TestCall call = pool.call();
        call.connection();

        pool.letPass(PAST_THE_LIMIT);

        assertThat(call.finish().isOpen()).isTrue();
    }

    @Test
    void aConnectionPastItsLifetimeFinishesItsCallAndIsThenClosed() throws IOException {
        pool.create("pool.max-life-time=20ms", "pool.eviction-interval=5ms");
        TestCall call = pool.call().send("GET");
        pool.letPass(PAST_THE_LIMIT);

        respond(pool.accept(), OK);

        assertThat(call.response()).isEqualTo("200 ok");
        assertThat(call.finish().isOpen()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"pool.max-idle-time=100ms", "pool.max-life-time=100ms"})
    void evictionClosesAnExpiredConnectionWithoutAnyCall(String limit) throws IOException {
        pool.create(limit, "pool.eviction-interval=5ms");

        pool.call().finish();

        assertThat(pool.accept().getInputStream().read()).isEqualTo(-1);
        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void aNewConnectionIsUsedOnceEvenWithLimitsOfZero() {
        pool.create("pool.max-idle-time=0", "pool.max-life-time=0");
        TestCall call = pool.call();

        assertThat(call.connection().isActive()).isTrue();
        assertThat(call.finish().isOpen()).isFalse();
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void anIdleConnectionThatTheServiceClosesIsNotHandedOut() throws IOException {
        pool.create();
        Channel busy = pool.call().connection();
        pool.accept();
        Channel idle = pool.call().finish();

        pool.accept().close();
        pool.awaitClosed(idle);

        assertThat(pool.call().connection()).isNotIn(busy, idle);
    }

    @Test
    void bytesOnAnIdleConnectionCloseIt() throws IOException {
        pool.create();
        pool.call().finish();
        Socket service = pool.accept();

        RawService.write("HTTP/1.1 408 Request Timeout\r\n\r\n", service);

        assertThat(service.getInputStream().read()).isEqualTo(-1);
    }

    @Test
    void aBodyInTheResponseToHeadClosesTheConnection() throws IOException {
        pool.create();
        TestCall head = pool.call().send("HEAD");
        Socket service = pool.accept();

        respond(service, OK);
        assertThat(head.response()).isEqualTo("200");
        head.finish();

        assertThat(service.getInputStream().read()).isEqualTo(-1);
    }

    @Test
    void aServiceThatHangsUpFailsTheCallOnThatConnectionOnly() throws IOException {
        pool.create(FIXED, ONE_CONNECTION);
        TestCall call = pool.call();
        call.connection();
        TestCall waiting = pool.call();

        pool.accept().close();

        assertThat(call.failure()).isInstanceOf(EOFException.class);
        assertThat(waiting.connection().isActive()).isTrue();
    }

    @Test
    void eachFailedConnectFailsOneCall() {
        pool.create();
        pool.holdConnects();
        TestCall first = pool.call();
        TestCall second = pool.call();
        ConnectException refused = new ConnectException();

        pool.failConnect(1, refused);
        assertThat(first.failure()).isSameAs(refused);
        pool.connects.get(0).complete(null);

        assertThat(second.connection().isActive()).isTrue();
        assertThat(pool.connects).hasSize(2);
    }

    @Test
    void aFailedConnectFreesItsPlaceUnderTheLimit() {
        pool.create(FIXED, ONE_CONNECTION);
        pool.holdConnects();
        TestCall first = pool.call();
        TestCall second = pool.call();

        pool.failConnect(0, new ConnectException());
        assertThat(first.failure()).isInstanceOf(ConnectException.class);
        pool.connects.get(1).complete(null);

        assertThat(second.connection().isActive()).isTrue();
    }

    @Test
    void aCallTakesAConnectionThatComesFreeBeforeItsOwnHasOpened() {
        pool.create();
        TestCall first = pool.call();
        first.connection();
        pool.holdConnects();
        TestCall second = pool.call();

        assertThat(first.finish()).isSameAs(second.connection());
    }

    @Test
    void thePoolEndsWhenItsOnlyConnectFails() {
        pool.create();
        pool.holdConnects();
        pool.call();

        pool.failConnect(0, new ConnectException());

        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void gaugesFollowThePoolAndEndWithItsLastConnection() {
        SimpleMeterRegistry meters = new SimpleMeterRegistry();
        Metrics.addRegistry(meters);
        try {
            pool.create(FIXED, "pool.max-connections=2", "pool.metrics=true", "pool.name=gauged");
            List<TestCall> calls = List.of(pool.call(), pool.call(), pool.call());
            calls.get(1).connection();
            assertThat(gauges(meters)).isEqualTo(Map.of("max", 2, "total", 2, "active", 2, "idle", 0, "pending", 1));

            calls.get(0).finish();
            calls.get(1).finish();
            assertThat(gauges(meters)).isEqualTo(Map.of("max", 2, "total", 2, "active", 1, "idle", 1, "pending", 0));

            pool.awaitClosed(calls.get(2).breakOff());
            assertThat(pool.ended).isNotDone();
            pool.awaitClosed(pool.call().breakOff());
            assertThat(pool.ended).isDone();
            assertThat(gauges(meters)).isEmpty();
        } finally {
            Metrics.removeRegistry(meters);
        }
    }

    /** By the word that tells their names apart, as in {@code reactor.netty.connection.provider.idle.connections}. */
    private static Map<String, Integer> gauges(SimpleMeterRegistry meters) {
        return meters.getMeters().stream()
                .filter(meter -> "gauged".equals(meter.getId().getTag("name")))
                .collect(Collectors.toMap(
                        meter -> meter.getId().getName().split("\\.", -1)[4], meter -> (int) ((Gauge) meter).value()));
    }
}
