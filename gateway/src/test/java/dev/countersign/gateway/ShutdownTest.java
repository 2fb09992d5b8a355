package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Eventually;
import dev.countersign.testing.Server;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.PrematureCloseException;

/** What is under way when the gateway stops either finishes, or its client can tell that it did not. */
class ShutdownTest {
    @AutoClose
    static final Server service = new Server();

    /** Not with the JDK's client, which in Java 17 gives up its open streams at a GOAWAY. */
    @ParameterizedTest
    @EnumSource(names = {"HTTP11", "H2C"})
    void aDownloadFinishesAndAnEndlessExportIsBrokenOff(HttpProtocol protocol) {
        Sinks.One<String> rest = Sinks.one();
        service.on(
                        "/download",
                        (request, response) ->
                                response.sendString(Flux.just("first ").concatWith(rest.asMono())))
                .on(
                        "/export",
                        (request, response) -> response.header("Content-Type", "application/x-ndjson")
                                .sendString(Flux.just("{}\n").concatWith(Mono.never())));
        try (Gateway gateway = new Gateway("""
                server.http2.enabled: true
                countersign:
                  secrets: ${secret}
                  routes:
                    all: {path: /**, uri: "${service}", access: public}
                """, Map.of("service", service))) {
            HttpClient client = HttpClient.newConnection()
                    .protocol(protocol)
                    .host("127.0.0.1")
                    .port(gateway.port());
            CompletableFuture<String> download = begin(client, "/download");
            CompletableFuture<String> export = begin(client, "/export");

            CompletableFuture<Void> stopped =
                    CompletableFuture.runAsync(gateway::close, task -> new Thread(task).start());

            assertThat(export)
                    .failsWithin(Eventually.PATIENCE)
                    .withThrowableThat()
                    .withCauseInstanceOf(PrematureCloseException.class);
            rest.tryEmitValue("second").orThrow();
            assertThat(download).succeedsWithin(Eventually.PATIENCE).isEqualTo("first second");
            assertThat(stopped).succeedsWithin(Eventually.PATIENCE);
        }
    }

    /** Returns once the first bytes of the body are there. */
    private static CompletableFuture<String> begin(HttpClient client, String path) {
        CompletableFuture<String> begun = new CompletableFuture<>();
        CompletableFuture<String> body = client.get()
                .uri(path)
                .responseContent()
                .asString()
                .doOnNext(begun::complete)
                .reduce(String::concat)
                .toFuture();
        assertThat(begun).succeedsWithin(Eventually.PATIENCE);
        return body;
    }
}
