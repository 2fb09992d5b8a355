package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Wire;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.MethodDescriptor;
import io.grpc.stub.ClientCalls;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2FrameTypes;
import java.io.IOException;
import java.net.Socket;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A request that an HTTP/2 service has not processed is sent again, and no other is (RFC 9113, section 8.7). */
@Tag("heavy")
class TurnedAwayTest {
    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final RawService stingy = new RawService();

    @AutoClose
    static final GrpcService first = new GrpcService();

    @AutoClose
    static final GrpcService second = new GrpcService();

    @AutoClose
    static final Gateway gateway =
            new Gateway("""
            server.http2.enabled: true
            countersign:
              secrets: ${secret}
              routes:
                raw: {path: /raw, uri: "${raw}", access: public, protocol: http2}
                stingy: {path: /stingy, uri: "${stingy}", access: public, protocol: http2}
                shop: {path: /shop.Shop/*, uri: ["${first}", "${second}"], access: public, protocol: http2}
            """, Map.of("raw", raw, "stingy", stingy, "first", first, "second", second));

    private static final Queue<Refusing> refusals = new ConcurrentLinkedQueue<>();
    private static final List<String> processed = new CopyOnWriteArrayList<>();
    private static volatile boolean refusesAtTheEnd;

    private enum Refusing {
        REFUSED_STREAM,
        GOAWAY,
        INTERNAL_ERROR;

        void send(Frames frames, int stream) throws IOException {
            if (this == GOAWAY) {
                frames.numbers(Http2FrameTypes.GO_AWAY, 0, Math.max(0, stream - 2), 0);
            } else {
                frames.numbers(Http2FrameTypes.RST_STREAM, stream, (int)
                        Http2Error.valueOf(name()).code());
            }
        }
    }

    @BeforeEach
    void serve() {
        refusals.clear();
        processed.clear();
        refusesAtTheEnd = false;
        raw.on("*", socket -> serve(greet(socket, 100)));
    }

    private static Frames greet(Socket socket, int streams) throws IOException {
        RawService.readUntil("SM\r\n\r\n", socket);
        Frames frames = new Frames(socket);
        frames.setting(Http2CodecUtil.SETTINGS_MAX_CONCURRENT_STREAMS, streams);
        frames.numbers(Http2FrameTypes.WINDOW_UPDATE, 0, 1 << 30);
        return frames;
    }

    private static void serve(Frames frames) throws IOException {
        Map<Integer, StringBuilder> bodies = new HashMap<>();
        while (true) {
            Frames.Frame frame = frames.read();
            int stream = frame.stream();
            boolean begins = frame.type() == Http2FrameTypes.HEADERS;
            if (begins) {
                bodies.put(stream, new StringBuilder());
            } else if (frame.type() == Http2FrameTypes.DATA
                    && bodies.containsKey(stream)
                    && frame.payload().length > 0) {
                bodies.get(stream).append(new String(frame.payload(), UTF_8));
                frames.numbers(Http2FrameTypes.WINDOW_UPDATE, stream, frame.payload().length);
            }
            Refusing refusing = (refusesAtTheEnd ? frame.endsItsStream() : begins) ? refusals.poll() : null;
            if (refusing != null) {
                bodies.remove(stream);
                refusing.send(frames, stream);
            } else if (frame.endsItsStream() && bodies.containsKey(stream)) {
                processed.add(bodies.remove(stream).toString());
                frames.headers(stream, true, new DefaultHttp2Headers().status("201"));
            }
        }
    }

    private static String bodyOf(int length) {
        return new Random(length)
                .ints(length, 'a', 'z')
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    }

    @ParameterizedTest
    @CsvSource({"0, false", "5, false", "5, true", "100000, false", "131072, true"})
    void itArrivesOnceAndWhole(int length, boolean afterItsEnd) {
        refusesAtTheEnd = afterItsEnd;
        refusals.addAll(List.of(Refusing.REFUSED_STREAM, Refusing.GOAWAY, Refusing.GOAWAY, Refusing.REFUSED_STREAM));

        gateway.request("POST", "/raw").body(bodyOf(length)).send().assertStatus(201);

        assertThat(refusals).isEmpty();
        assertThat(processed).containsExactly(bodyOf(length));
    }

    @Test
    void anUploadGoesOnAtTheNextAttempt() {
        refusals.add(Refusing.GOAWAY);
        try (Wire wire = gateway.request("POST", "/raw")
                .header("Transfer-Encoding", "chunked")
                .open()) {
            wire.write("3\r\none\r\n");
            eventually(() -> assertThat(refusals).isEmpty());

            wire.write("30d40\r\n" + bodyOf(200_000) + "\r\n0\r\n\r\n")
                    .response()
                    .assertStatus(201);
        }
        assertThat(processed).containsExactly("one" + bodyOf(200_000));
    }

    @ParameterizedTest
    @CsvSource({"REFUSED_STREAM, 131073", "INTERNAL_ERROR, 5"})
    void aBodyPastTheBoundOrOneThatMayHaveBeenProcessedIsNotSentAgain(Refusing refusing, int length) {
        refusesAtTheEnd = true;
        refusals.add(refusing);

        gateway.request("POST", "/raw").body(bodyOf(length)).send().assertRefused(502, "upstream_unavailable");

        assertThat(processed).isEmpty();
    }

    @Test
    void aServiceThatRefusesEverythingIsNotAskedForEver() {
        refusals.addAll(Collections.nCopies(100, Refusing.REFUSED_STREAM));

        gateway.get("/raw").send().assertRefused(502, "upstream_unavailable");

        assertThat(refusals).hasSize(100 - 21);
    }

    @Test
    void aServiceThatAllowsNoStreamIsWaitedForOnOneConnection() {
        stingy.on("*", socket -> {
            Frames frames = greet(socket, 0);
            // Longer than a connection may be idle.
            Thread.sleep(1200);
            frames.setting(Http2CodecUtil.SETTINGS_MAX_CONCURRENT_STREAMS, 1);
            serve(frames);
        });

        gateway.get("/stingy").send().assertStatus(201);

        assertThat(stingy.connections()).isOne();
    }

    @Test
    void noCallFailsInARollingRestartOfGrpcReplicas() {
        ManagedChannel channel = ManagedChannelBuilder.forAddress("127.0.0.1", gateway.port())
                .usePlaintext()
                .disableRetry()
                .build();
        MethodDescriptor<String, String> echo = GrpcService.method("shop.Shop/Echo").toBuilder()
                .setType(MethodDescriptor.MethodType.UNARY)
                .build();
        AtomicInteger sent = new AtomicInteger();
        CompletableFuture<Void> restarts = CompletableFuture.runAsync(
                () -> Stream.of(first, second, first, second, first, second).forEach(replica -> {
                    int before = replica.calls.size();
                    eventually(() -> assertThat(replica.calls).hasSizeGreaterThan(before + 50));
                    replica.restart();
                }),
                task -> new Thread(task).start());
        try {
            Crowd.of(16, client -> {
                while (!restarts.isDone()) {
                    String message = "call " + sent.incrementAndGet();
                    assertThat(ClientCalls.blockingUnaryCall(channel, echo, CallOptions.DEFAULT, message))
                            .isEqualTo(message);
                }
                return client;
            });
        } finally {
            channel.shutdownNow();
        }
        restarts.join();

        assertThat(first.calls.size() + second.calls.size()).isEqualTo(sent.get());
    }
}
