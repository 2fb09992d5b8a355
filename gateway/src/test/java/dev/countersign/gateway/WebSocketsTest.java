package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Eventually;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpServerCodec;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.http.server.WebsocketServerSpec;

/** What a WebSocket's two ends learn of each other. {@link StreamsTest} has its frames and its life. */
class WebSocketsTest {
    private static final int LARGE = 3 << 20;

    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              access-log: true
              limits.frame-size: 64KB
              issuers.acme: {issuer: "${acme}", audiences: api}
              routes:
                live: {path: /**, uri: "${service}", token: {subprotocol: jwt}}
                open: {path: /open/**, uri: "${service}", access: public, filters: [StripPrefix=1, "AddResponseHeader=X-Added, yes"]}
                header: {path: /header/**, uri: "${service}", filters: StripPrefix=1, token: {header: Sec-WebSocket-Protocol}}
            """, Map.of("acme", acme, "service", service));

    private final BlockingQueue<Integer> closedAtService = new LinkedBlockingQueue<>();

    /** Greets first, and chooses "chat" if that is on offer. */
    private void serve(String path, Flux<String> greeting) {
        service.on(path, (request, response) -> {
            WebsocketServerSpec.Builder spec = WebsocketServerSpec.builder();
            if (request.requestHeaders().containsValue("Sec-WebSocket-Protocol", "chat", false)) {
                spec.protocols("chat");
            }
            return response.header("X-Replica", "a")
                    .header("Access-Control-Allow-Origin", "*")
                    .sendWebsocket(
                            (in, out) -> {
                                in.receiveCloseStatus().subscribe(status -> closedAtService.add(status.code()));
                                return out.sendString(
                                        greeting.concatWith(in.receive().asString()));
                            },
                            spec.build());
        });
    }

    private static Request handshake(String path) {
        return gateway.get(path).headers(WebSocketHandshake.HEADERS.toArray(String[]::new));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /echo        | jwt TOKEN         | jwt    |
            /echo        | jwt TOKEN chat    | chat   | chat
            /echo        | other jwt TOKEN   | jwt    | other
            /header/echo | bearer TOKEN      | bearer |
            /open/echo   | jwt TOKEN chat    | chat   | chat
            /open/echo   | other chat        | chat   | other, chat
            """)
    void aTokenAmongTheSubprotocolsGoesNoFurther(String path, String offer, String agreed, String atService)
            throws InterruptedException {
        serve("/echo", Flux.just("hello"));
        String token = acme.token().text();
        List<String> names = List.of(offer.replace("TOKEN", token).split(" ", -1));

        try (WebSocketClient client = new WebSocketClient(
                gateway.port(),
                path,
                it -> it.subprotocols(names.get(0), names.stream().skip(1).toArray(String[]::new)))) {
            assertThat(client.socket.getSubprotocol()).isEqualTo(agreed);
            assertThat(client.next()).isEqualTo("text hello");
        }

        assertThat(service.last().header("Sec-WebSocket-Protocol")).isEqualTo(atService);
        assertThat(service.last().headers().contains("Authorization")).isEqualTo(!path.startsWith("/open"));
        assertThat(service.last() + gateway.log()).doesNotContain(token);
        eventually(() -> assertThat(gateway.log())
                .contains("countersign.routes.header.token.header is read as subprotocol: bearer"));
    }

    @ParameterizedTest
    @CsvSource({"503, 4", "401, 4", "302, 0", "200, 4", "429, 300000"})
    void anyOtherResponseIsTheServicesOwn(int status, int length) {
        String body = "x".repeat(length);
        service.on(
                "/no",
                (request, response) -> response.status(status)
                        .header("Retry-After", "600")
                        .header("WWW-Authenticate", "Basic")
                        .sendString(Flux.just(body)));

        try (Wire wire = handshake("/open/no").open()) {
            Response response = wire.response().assertStatus(status);
            assertThat(response.body()).isEqualTo(body);
            assertThat(List.of("Retry-After", "WWW-Authenticate", "X-Added").stream()
                            .map(response::header))
                    .containsExactly("600", "Basic", "yes");

            assertThat(wire.write("GET /open/a HTTP/1.1\r\nHost: a\r\n\r\n")
                            .response()
                            .body())
                    .as("the next request on that connection")
                    .isEqualTo("ok");
        }
    }

    @Test
    void theServicesHeadersComeWithIts101() {
        serve("/echo", Flux.empty());

        try (Wire wire = handshake("/open/echo")
                .header("Sec-WebSocket-Extensions", "permessage-deflate")
                .open()) {
            Response response = wire.head().assertStatus(101);

            assertThat(response.header("X-Replica")).isEqualTo("a");
            assertThat(response.header("Sec-WebSocket-Accept")).isEqualTo("ICX+Yqv66kxgM0FcWaLWlFLwTAI=");
            assertThat(response.header("Access-Control-Allow-Origin")).isNull();
            assertThat(service.last().header("Sec-WebSocket-Extensions")).isNull();
        }
    }

    /** Writes the bytes, given in hexadecimal, in one piece with a 101 that has these headers, and closes. */
    private static void respondRaw(String headers, String frames) {
        service.on("/raw", (request, response) -> {
            String head = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\n" + headers.replace(";", "\r\n")
                    + "\r\n\r\n";
            ChannelHandlerContext socket =
                    ((Connection) request).channel().pipeline().context(HttpServerCodec.class);
            var unused = socket.writeAndFlush(Unpooled.wrappedBuffer(
                            head.getBytes(UTF_8), HexFormat.of().parseHex(frames)))
                    .addListener(ChannelFutureListener.CLOSE);
            return Mono.never();
        });
    }

    @Test
    void framesThatComeWithThe101AreNotLost() throws InterruptedException {
        respondRaw("Upgrade: websocket;Sec-WebSocket-Accept: a", "81026869" + "88020fa1");

        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/raw", acme.token())) {
            assertThat(client.next()).isEqualTo("text hi");
            assertThat(client.next()).startsWith("close 4001");
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Upgrade: h2c;Sec-WebSocket-Accept: a",
                "Upgrade: websocket;Sec-WebSocket-Accept: a;Sec-WebSocket-Protocol: unasked",
                "Upgrade: websocket;Sec-WebSocket-Accept: a;Sec-WebSocket-Extensions: permessage-deflate"
            })
    void a101ForSomethingElseIsTheServicesFault(String headers) {
        respondRaw(headers, "81026869");

        handshake("/open/raw").send().assertRefused(502, "upstream_unavailable");
    }

    @ParameterizedTest
    @ValueSource(strings = {"client", "service"})
    void anOversizedFrameClosesBothSidesWith1009(String sender) throws InterruptedException {
        serve("/large", sender.equals("service") ? Flux.just("x".repeat(LARGE)) : Flux.empty());

        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/large", acme.token())) {
            if (sender.equals("client")) {
                var unused = client.socket.sendBinary(ByteBuffer.allocate(LARGE), true);
            }

            assertThat(client.next()).startsWith("close 1009");
            assertThat(closedAtService.poll(Eventually.PATIENCE.toSeconds(), TimeUnit.SECONDS))
                    .isEqualTo(1009);
        }
        eventually(() -> assertThat(gateway.log())
                .contains("frame from the " + sender + " is over countersign.limits.frame-size"));
    }

    @Test
    void aClientThatDoesNotReadHoldsTheServiceBackAndLosesNothing() throws IOException {
        int frames = 800;
        AtomicLong produced = new AtomicLong();
        String text = "x".repeat(50_000);
        service.on(
                "/flood",
                (request, response) -> response.sendWebsocket((in, out) -> out.sendString(
                                Flux.range(0, frames).map(n -> text).doOnNext(sent -> produced.incrementAndGet()))
                        .then(out.sendClose())));

        try (Socket client = new Socket(InetAddress.getLoopbackAddress(), gateway.port())) {
            assertThat(WebSocketHandshake.perform("/open/flood", client)).startsWith("HTTP/1.1 101");
            Awaitility.await()
                    .atMost(Eventually.PATIENCE)
                    .during(Duration.ofMillis(500))
                    .until(() -> produced.get() > 0 && produced.get() < frames / 2);

            InputStream in = client.getInputStream();
            for (int frame = 0; frame < frames; frame++) {
                in.skipNBytes(4);
                assertThat(new String(in.readNBytes(text.length()), UTF_8)).isEqualTo(text);
            }
            assertThat(in.read()).as("the first byte of a close frame").isEqualTo(0x88);
        }
    }
}
