package dev.countersign.service;

import static dev.countersign.service.OnRealPorts.problem;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.service.test.BehindTestGateway;
import dev.countersign.service.test.TestGateway;
import dev.countersign.testing.LogOnlyOnFailure;
import java.net.ConnectException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.webflux.error.ErrorWebExceptionHandler;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.annotation.Order;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpStatus;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.MediaType;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.security.web.server.header.XFrameOptionsServerHttpHeadersWriter.Mode;
import org.springframework.test.web.reactive.server.WebTestClient;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.reactive.function.client.WebClient;
import org.springframework.web.reactive.function.server.RouterFunction;
import org.springframework.web.reactive.function.server.RouterFunctions;
import org.springframework.web.reactive.function.server.ServerResponse;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** What an application had before it took the starter, and must still have. It is its own peer, under /open. */
@SpringBootTest(
        classes = {ExistingApplicationTest.Own.class, ExistingApplicationTest.Pages.class},
        webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
        properties = {
            "server.address=127.0.0.1",
            "server.shutdown=immediate",
            "countersign.service.audience=shop",
            "countersign.service.public-endpoints=/open/**",
            "countersign.service.body-timeout=1s"
        })
@BehindTestGateway
@ExtendWith(LogOnlyOnFailure.class)
class ExistingApplicationTest {
    record Stock(int count) {}

    @ResponseStatus(HttpStatus.GONE)
    static class Discontinued extends RuntimeException {}

    @Configuration(proxyBeanMethods = false)
    @EnableAutoConfiguration
    @EnableCaching
    static class Own {
        @Bean
        SecurityWebFilterChain chain(ServerHttpSecurity http) {
            return http.csrf(csrf -> csrf.disable())
                    .headers(headers -> headers.frameOptions(frames -> frames.mode(Mode.SAMEORIGIN)))
                    .build();
        }

        @Bean
        @Order(-1)
        ErrorWebExceptionHandler errors() {
            return (exchange, error) -> {
                if (!(error instanceof ArithmeticException)) {
                    return Mono.error(error);
                }
                exchange.getResponse().setStatusCode(HttpStatus.PAYMENT_REQUIRED);
                return exchange.getResponse().setComplete();
            };
        }

        @Bean
        RouterFunction<ServerResponse> functional() {
            return RouterFunctions.route()
                    .POST(
                            "/text",
                            request -> request.bodyToMono(String.class)
                                    .then(ServerResponse.ok().build()))
                    .build();
        }
    }

    @RestController
    static class Pages {
        private final AtomicInteger computed = new AtomicInteger();

        @GetMapping("/price")
        @Cacheable("prices")
        Mono<String> price() {
            return Mono.fromSupplier(() -> "price " + computed.incrementAndGet());
        }

        @GetMapping("/status/{how}")
        String status(@PathVariable String how) {
            throw switch (how) {
                case "annotated" -> new Discontinued();
                case "own" -> new ArithmeticException();
                case "with-cause" ->
                    new ResponseStatusException(HttpStatus.CONFLICT, "internals", new ConnectException());
                default -> new ResponseStatusException(HttpStatusCode.valueOf(Integer.parseInt(how)), "internals");
            };
        }

        @PostMapping("/peer/{reader}/{how}")
        Mono<?> peer(
                @PathVariable String reader,
                @PathVariable String how,
                @RequestBody Stock ignored,
                ServerWebExchange exchange) {
            var call = WebClient.create()
                    .get()
                    .uri(
                            "http://127.0.0.1:{port}/open/{how}",
                            exchange.getRequest().getURI().getPort(),
                            how);
            return switch (reader) {
                case "flux" -> call.retrieve().bodyToFlux(Stock.class).collectList();
                case "entity" -> call.retrieve().toEntity(Stock.class);
                case "exchange" -> call.exchangeToMono(response -> response.bodyToMono(Stock.class));
                default -> call.retrieve().bodyToMono(Stock.class);
            };
        }

        @GetMapping(path = "/open/{how}", produces = "application/json")
        String stock(@PathVariable String how) {
            return Map.of(
                            "wrong-type",
                            "{\"count\": \"many\"}",
                            "broken",
                            "{",
                            "large",
                            "{\"a\": \"" + "x".repeat(1_100_000) + "\"}")
                    .get(how);
        }

        @PostMapping("/upload")
        Mono<Integer> upload(@RequestBody Flux<DataBuffer> body) {
            return body.map(DataBuffer::readableByteCount)
                    .index()
                    .concatMap(piece -> piece.getT1() == 0
                            ? Mono.just(piece.getT2()).delayElement(Duration.ofMillis(1500))
                            : Mono.just(piece.getT2()))
                    .reduce(0, Integer::sum);
        }
    }

    private WebTestClient stranger;
    private WebTestClient ada;

    @BeforeEach
    void connect(@Autowired TestGateway gateway, @Value("${local.server.port}") int port) {
        stranger = OnRealPorts.client(port);
        ada = stranger.mutateWith(gateway.as(OnRealPorts.ADA));
    }

    @Test
    void aMonoIsCached() {
        for (int round = 0; round < 2; round++) {
            ada.get().uri("/price").exchange().expectBody(String.class).isEqualTo("price 1");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "409, 409, invalid_request",
        "410, 410, invalid_request",
        "422, 422, invalid_request",
        "431, 431, too_large",
        "501, 501, internal_error",
        "502, 502, upstream_unavailable",
        "annotated, 410, invalid_request",
        "with-cause, 409, invalid_request"
    })
    void aThrownStatusIsKept(String how, int status, String code) {
        assertThat(problem(ada.get().uri("/status/" + how), status, code)
                        .path("status")
                        .asInt())
                .isEqualTo(status);
    }

    @Test
    void aThrownStatusThatIsNoErrorGetsNoProblem() {
        ada.get()
                .uri("/status/304")
                .exchange()
                .expectStatus()
                .isNotModified()
                .expectBody()
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"mono", "flux", "entity", "exchange"})
    void aPeersFaultIsNotTheClients(String reader) {
        for (String how : new String[] {"wrong-type", "broken", "large"}) {
            problem(ada.post().uri("/peer/" + reader + "/" + how).bodyValue(new Stock(1)), 500, "internal_error");
        }
    }

    @Test
    void theClientsFaultStillIs() {
        problem(ada.post().uri("/peer/mono/large").bodyValue(Map.of("count", "many")), 400, "invalid_request");
        problem(ada.post().uri("/text").bodyValue("x".repeat(1_100_000)), 413, "too_large");
    }

    @Test
    void itsOwnErrorHandlerComesFirstButNeverSeesARefusal() {
        ada.get().uri("/status/own").exchange().expectStatus().isEqualTo(402);
        problem(stranger.get().uri("/status/own"), 401, "token_missing");
    }

    @Test
    void itsOwnHeadersStayAndOursFillTheGaps() {
        var headers = ada.get().uri("/price").exchange().expectHeader();
        headers.valueEquals("X-Frame-Options", "SAMEORIGIN");
        headers.valueEquals("Referrer-Policy", "no-referrer");
        stranger.get().uri("/price").exchange().expectHeader().valueEquals("X-Content-Type-Options", "nosniff");
    }

    @Test
    void aHandlerMayPauseDuringAnUpload() {
        ada.post()
                .uri("/upload")
                .contentType(MediaType.APPLICATION_OCTET_STREAM)
                .bodyValue(new byte[2_000_000])
                .exchange()
                .expectBody(Integer.class)
                .isEqualTo(2_000_000);
    }

    @Test
    void probesOnTheMainPortNeedNoToken() {
        stranger.get()
                .uri("/actuator/health/liveness")
                .exchange()
                .expectStatus()
                .isOk();
        problem(stranger.get().uri("/actuator"), 401, "token_missing");
    }
}
