package dev.countersign.service;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.countersign.testing.LogOnlyOnFailure;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.reactive.function.server.RouterFunctions;
import org.springframework.web.reactive.function.server.ServerResponse;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;
import reactor.netty.resources.ConnectionProvider;

/** A service that stops answers on every connection that it has accepted. */
@Tag("heavy")
@ExtendWith(LogOnlyOnFailure.class)
class ShutdownTest {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final RotatingGateway gateway = new RotatingGateway();
    private final ConnectionProvider pool = ConnectionProvider.create("kept");
    private final CompletableFuture<String> rest = new CompletableFuture<>();
    private ConfigurableApplicationContext service;
    private int port;

    @AfterEach
    void stop() {
        rest.complete("");
        pool.dispose();
        service.close();
        gateway.close();
    }

    @Test
    void aRequestThatComesAfterThePortHasClosedIsAnswered() throws IOException {
        start();
        rest.complete("second");
        try (Socket early = connect();
                Socket silent = connect()) {
            CompletableFuture<Void> stopped = stopUntilThePortIsClosed();

            early.getOutputStream().write("GET /open/slow HTTP/1.1\r\nHost: notes\r\n\r\n".getBytes(US_ASCII));

            assertThat(new String(early.getInputStream().readAllBytes(), US_ASCII))
                    .startsWith("HTTP/1.1 200")
                    .contains("connection: close", "second");
            assertThat(silent.getInputStream().read()).isEqualTo(-1);
            assertThat(stopped).succeedsWithin(PATIENCE);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"HTTP11", "H2C"})
    void aResponseUnderWayOutlastsTheIdleConnections(HttpProtocol protocol) throws IOException {
        start("--server.http2.enabled=true", "--management.server.port=0");
        int management = service.getEnvironment().getRequiredProperty("local.management.port", int.class);
        CompletableFuture<String> download = beginDownload(protocol);
        try (Socket silent = connect()) {
            CompletableFuture<Void> stopped = stopUntilThePortIsClosed();
            assertThat(silent.getInputStream().read()).isEqualTo(-1);
            OnRealPorts.client(management)
                    .get()
                    .uri("/actuator/health/liveness")
                    .exchange()
                    .expectStatus()
                    .isOk();
            assertThat(stopped).isNotDone();

            rest.complete("second");

            assertThat(download).succeedsWithin(PATIENCE).isEqualTo("first second");
            assertThat(stopped).succeedsWithin(PATIENCE);
        }
    }

    @Test
    void anImmediateShutdownWaitsForNeitherAResponseNorABusyCommonPool() {
        start("--server.shutdown=immediate");
        var unfinished = beginDownload(HttpProtocol.HTTP11);

        Semaphore freed = new Semaphore(0);
        int workers = ForkJoinPool.getCommonPoolParallelism();
        for (int worker = 0; worker < workers; worker++) {
            ForkJoinPool.commonPool().execute(freed::acquireUninterruptibly);
        }
        try {
            assertThat(beginToStop()).succeedsWithin(PATIENCE);
        } finally {
            freed.release(workers);
        }
        assertThat(unfinished.handle((body, failure) -> body).getNow(null)).isNull();
    }

    private void start(String... settings) {
        List<String> arguments = new ArrayList<>(List.of(
                "--server.address=127.0.0.1",
                "--server.port=0",
                "--countersign.service.audience=notes",
                "--countersign.service.public-endpoints=/open/**",
                "--countersign.service.gateway-uri=" + gateway.uri()));
        arguments.addAll(List.of(settings));
        var slow = RouterFunctions.route()
                .GET(
                        "/open/slow",
                        request -> ServerResponse.ok()
                                .body(Flux.just("first ").concatWith(Mono.fromFuture(rest, true)), String.class))
                .build();
        service = NotesApplication.withOwnEventLoops()
                // Longer than the tests' patience, so that a connection left open fails them.
                .properties("spring.lifecycle.timeout-per-shutdown-phase=90s")
                .initializers(context -> context.getBeanFactory().registerSingleton("slow", slow))
                .run(arguments.toArray(String[]::new));
        port = service.getEnvironment().getRequiredProperty("local.server.port", int.class);
    }

    private CompletableFuture<Void> beginToStop() {
        return CompletableFuture.runAsync(service::close, work -> new Thread(work).start());
    }

    private CompletableFuture<Void> stopUntilThePortIsClosed() throws IOException {
        // The kernel resets connections that the service has not accepted yet. It accepts them in order, so this shows
        // that it has.
        try (Socket last = connect()) {
            last.getOutputStream().write("GET /open/none HTTP/1.1\r\nHost: notes\r\n\r\n".getBytes(US_ASCII));
            assertThat(last.getInputStream().read()).isEqualTo('H');
        }
        CompletableFuture<Void> stopped = beginToStop();
        await().atMost(PATIENCE)
                .pollInterval(Duration.ofMillis(20))
                .untilAsserted(() -> assertThatThrownBy(() -> connect().close()).isInstanceOf(ConnectException.class));
        return stopped;
    }

    private Socket connect() throws IOException {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
        socket.setSoTimeout((int) PATIENCE.toMillis());
        return socket;
    }

    /** Returns once the first bytes of the body are there. */
    private CompletableFuture<String> beginDownload(HttpProtocol protocol) {
        CompletableFuture<String> begun = new CompletableFuture<>();
        CompletableFuture<String> body = HttpClient.create(pool)
                .protocol(protocol)
                .get()
                .uri("http://127.0.0.1:" + port + "/open/slow")
                .responseContent()
                .asString()
                .doOnNext(begun::complete)
                .reduce(String::concat)
                .toFuture();
        assertThat(begun).succeedsWithin(PATIENCE).isEqualTo("first ");
        return body;
    }
}
