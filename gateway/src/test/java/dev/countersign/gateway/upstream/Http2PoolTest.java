package dev.countersign.gateway.upstream;

import static dev.countersign.testing.Eventually.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.Frames;
import dev.countersign.gateway.RawService;
import io.netty.channel.Channel;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The pool with HTTP/2 connections, each of which carries as many calls as the service allows streams. */
class Http2PoolTest {
    @AutoClose
    final PoolFixture pool = new PoolFixture(/* http2= */ true);

    /** Accepts the pool's next connection. */
    private Frames allowStreams(int streams) throws IOException {
        return allowStreams(streams, pool.accept());
    }

    private Frames allowStreams(int streams, Socket socket) throws IOException {
        RawService.readUntil("SM\r\n\r\n", socket);
        Frames service = new Frames(socket);
        changeLimit(streams, service);
        return service;
    }

    /** Returns once the pool has acted on the new limit. */
    private void changeLimit(int streams, Frames service) throws IOException {
        service.setting(Http2CodecUtil.SETTINGS_MAX_CONCURRENT_STREAMS, streams);
        Frames.Frame frame;
        do {
            frame = next(Http2FrameTypes.SETTINGS, service);
        } while (frame.flags() == 0);
        pool.letPass(Duration.ZERO);
    }

    private static Frames.Frame next(int type, Frames service) throws IOException {
        Frames.Frame frame;
        do {
            frame = service.read();
        } while (frame.type() != type);
        return frame;
    }

    /** Returns the stream on which the request has reached the service. */
    private static int send(TestCall call, Frames service) throws IOException {
        call.send("GET");
        return next(Http2FrameTypes.HEADERS, service).stream();
    }

    private static void respond(int stream, String status, Frames service) throws IOException {
        service.headers(stream, true, new DefaultHttp2Headers().status(status));
    }

    private static void goAway(int lastStream, Frames service) throws IOException {
        service.numbers(Http2FrameTypes.GO_AWAY, 0, lastStream, 0);
    }

    @Test
    void callsWaitForOneHandshakeAndThenShareItsConnection() throws IOException {
        pool.create();
        TestCall first = pool.call();
        TestCall second = pool.call();
        Socket socket = pool.accept();
        assertThat(first.isWaiting()).isTrue();

        Frames service = allowStreams(100, socket);
        int firstStream = send(first, service);
        respond(send(second, service), "202", service);
        respond(firstStream, "201", service);

        assertThat(List.of(first.response(), second.response())).containsExactly("201", "202");
        assertThat(pool.call().connection()).isSameAs(first.connection());
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void aCallPastTheStreamLimitGetsAnotherConnection() throws IOException {
        pool.create();
        List<TestCall> calls = List.of(pool.call(), pool.call(), pool.call());

        allowStreams(2);
        allowStreams(2);

        assertThat(calls.get(0).connection())
                .isSameAs(calls.get(1).connection())
                .isNotSameAs(calls.get(2).connection());
    }

    @Test
    void atBothLimitsACallWaitsForAStreamToEnd() throws IOException {
        pool.create("pool.type=fixed", "pool.max-connections=1");
        TestCall first = pool.call();
        TestCall second = pool.call();
        Frames service = allowStreams(1);
        int stream = send(first, service);
        assertThat(second.isWaiting()).isTrue();

        respond(stream, "200", service);
        respond(send(second, service), "201", service);

        assertThat(second.response()).isEqualTo("201");
    }

    @Test
    void aCallThatBreaksOffResetsItsStreamAndLeavesTheConnectionToTheNext() throws IOException {
        pool.create("pool.type=fixed", "pool.max-connections=1");
        TestCall first = pool.call();
        TestCall second = pool.call();
        Frames service = allowStreams(1);
        int stream = send(first, service);

        first.breakOff();

        assertThat(next(Http2FrameTypes.RST_STREAM, service).stream()).isEqualTo(stream);
        respond(send(second, service), "200", service);
        assertThat(second.response()).isEqualTo("200");
    }

    @Test
    void aLoweredStreamLimitHoldsForTheNextCall() throws IOException {
        pool.create();
        TestCall first = pool.call();
        changeLimit(1, allowStreams(100));

        TestCall second = pool.call();
        allowStreams(100);

        assertThat(second.connection()).isNotSameAs(first.connection());
    }

    @Test
    void aServiceThatAllowsNoStreamIsWaitedForOnOneConnection() throws IOException {
        pool.create("pool.max-idle-time=0", "pool.eviction-interval=5ms");
        TestCall call = pool.call();
        Frames service = allowStreams(0);
        pool.letPass(Duration.ofMillis(50));
        assertThat(call.isWaiting()).isTrue();

        changeLimit(1, service);

        assertThat(call.connection().isActive()).isTrue();
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void ifThatServiceHangsUpTheWaitingCallsFail() throws IOException {
        pool.create();
        List<TestCall> calls = List.of(pool.call(), pool.call());
        Socket socket = pool.accept();
        allowStreams(0, socket);

        socket.close();

        assertThat(calls).extracting(TestCall::failure).hasOnlyElementsOfType(EOFException.class);
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void aConnectionWithoutStreamsIsEvictedOnceNobodyWaitsForIt() throws IOException {
        pool.create("pool.eviction-interval=5ms");
        TestCall call = pool.call();
        allowStreams(0);

        call.cancel();

        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void afterAGoawayEarlierStreamsFinishAndLaterOnesMayBeRepeatedElsewhere() throws IOException {
        pool.create();
        TestCall processed = pool.call();
        TestCall unprocessed = pool.call();
        Frames service = allowStreams(100);
        int stream = send(processed, service);
        send(unprocessed, service);

        goAway(stream, service);
        assertThat(unprocessed.failure()).isInstanceOf(NotProcessedException.class);
        TestCall repeated = pool.call();
        allowStreams(100);
        respond(stream, "200", service);

        assertThat(processed.response()).isEqualTo("200");
        assertThat(repeated.connection()).isNotSameAs(processed.connection());
        pool.awaitClosed(processed.connection());
    }

    @Test
    void aGoawayClosesAnIdleConnection() throws IOException {
        pool.create();
        TestCall call = pool.call();
        Frames service = allowStreams(100);
        call.finish();

        goAway(0, service);

        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void onlyARefusedStreamCountsAsNotProcessed() throws IOException {
        pool.create();
        TestCall refused = pool.call();
        TestCall broken = pool.call();
        Frames service = allowStreams(100);

        service.numbers(Http2FrameTypes.RST_STREAM, send(refused, service), (int) Http2Error.REFUSED_STREAM.code());
        service.numbers(Http2FrameTypes.RST_STREAM, send(broken, service), (int) Http2Error.INTERNAL_ERROR.code());

        assertThat(refused.failure()).isInstanceOf(NotProcessedException.class);
        assertThat(broken.failure()).isInstanceOf(EOFException.class);
        assertThat(pool.call().connection()).isSameAs(refused.connection());
    }

    @Test
    void aConnectionPastItsLifetimeTakesNoNewCallAndClosesAfterItsLast() throws IOException {
        pool.create("pool.max-life-time=20ms");
        TestCall first = pool.call();
        Frames service = allowStreams(100);
        int stream = send(first, service);
        pool.letPass(Duration.ofMillis(50));

        TestCall second = pool.call();
        allowStreams(100);
        respond(stream, "200", service);

        assertThat(first.response()).isEqualTo("200");
        assertThat(second.connection()).isNotSameAs(first.connection());
        pool.awaitClosed(first.connection());
    }

    @Test
    void aConnectionIsIdleOnlyWithoutCalls() throws IOException {
        pool.create("pool.max-idle-time=20ms", "pool.eviction-interval=5ms");
        TestCall first = pool.call();
        allowStreams(100);
        pool.letPass(Duration.ofMillis(50));

        Channel shared = pool.call().finish();

        assertThat(first.finish()).isSameAs(shared);
        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void aDisabledPoolGivesEachCallAConnectionOfItsOwn() throws IOException {
        pool.create("pool.type=disabled");
        TestCall first = pool.call();
        TestCall second = pool.call();

        allowStreams(100);
        allowStreams(100);

        assertThat(second.connection()).isNotSameAs(first.connection());
        pool.awaitClosed(first.finish());
    }

    @Test
    void aServiceThatHangsUpFailsEveryCallOnTheConnection() throws IOException {
        pool.create();
        List<TestCall> calls = List.of(pool.call(), pool.call());
        Socket socket = pool.accept();
        Frames service = allowStreams(100, socket);
        for (TestCall call : calls) {
            send(call, service);
        }

        socket.close();

        assertThat(calls).extracting(TestCall::failure).hasOnlyElementsOfType(EOFException.class);
        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }

    @Test
    void aFailedConnectFailsEveryWaitingCall() {
        pool.create();
        pool.holdConnects();
        List<TestCall> calls = List.of(pool.call(), pool.call());
        ConnectException refused = new ConnectException();

        pool.failConnect(0, refused);

        assertThat(calls).extracting(TestCall::failure).containsOnly(refused);
        assertThat(pool.connects).hasSize(1);
    }

    @Test
    void aServiceThatHangsUpInTheHandshakeFailsTheCall() throws IOException {
        pool.create();
        TestCall call = pool.call();

        pool.accept().shutdownOutput();

        assertThat(call.failure()).hasMessageContaining("before it spoke HTTP/2");
    }

    @Test
    void aServiceThatSpeaksHttp1FailsTheCall() throws IOException {
        pool.create();
        TestCall call = pool.call();

        RawService.write("HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n", pool.accept());

        assertThat(call.failure()).isInstanceOf(Http2Exception.class);
    }

    @Test
    void aSilentServiceFailsTheCallAtTheResponseTimeout() {
        pool.create("response-timeout=100ms");

        assertThat(pool.call().failure()).isInstanceOf(SocketTimeoutException.class);
        assertThat(pool.ended).succeedsWithin(PATIENCE);
    }
}
