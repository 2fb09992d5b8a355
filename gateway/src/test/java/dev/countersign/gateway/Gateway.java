package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;

import dev.countersign.gateway.check.CheckServer;
import dev.countersign.gateway.config.Reloader;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.MovableClock;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.tokens.Json;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import tools.jackson.databind.JsonNode;

/** A real gateway in this JVM, on free loopback ports, with a clock that tests can move. */
final class Gateway implements AutoCloseable {
    static final String PUBLIC_KEYS = "/.well-known/countersign/jwks.json";
    static final String SECRET = newSecret();

    final MovableClock clock;
    private final Queue<String> log = new ConcurrentLinkedQueue<>();
    private final LogRecorder recorder = new LogRecorder(log::add);
    private final ConfigurableApplicationContext context;

    /** Starts on the YAML, whose placeholders are the values given and {@code secret}. Returns once it is ready. */
    Gateway(String yaml, Map<String, ?> values) {
        this(Scratch.file("gateway.yml", yaml), values);
    }

    Gateway(Path file, Map<String, ?> values) {
        this(file, values, new MovableClock());
    }

    Gateway(Path file, Map<String, ?> values, MovableClock clock) {
        this.clock = clock;
        Map<String, Object> defaults = new HashMap<>(Map.of("secret", SECRET, "countersign.limits.drain-time", "0s"));
        values.forEach((name, value) -> defaults.put(name, value.toString()));
        SpringApplication application = new SpringApplication(GatewayConfiguration.class);
        application.setDefaultProperties(defaults);
        application.setRegisterShutdownHook(false);
        application.addInitializers(starting -> {
            starting.getBeanFactory().registerSingleton("movableClock", clock);
            starting.getBeanFactory().registerSingleton("lastingEventLoops", Server.lastingEventLoops());
            recordLog();
        });
        context = application.run(
                "--spring.config.import=file:" + file,
                "--server.address=127.0.0.1",
                "--server.port=0",
                "--logging.threshold.console=off");
        eventually(() -> management("/actuator/health/readiness").send().assertStatus(200));
    }

    static String newSecret() {
        return Base64.getEncoder().encodeToString(SecureRandom.getSeed(32));
    }

    int port() {
        return context.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
    }

    int checkPort() {
        return context.getBean(CheckServer.class).port();
    }

    Request get(String target) {
        return request("GET", target);
    }

    Request request(String method, String target) {
        return new Request(port(), method, target);
    }

    Request management(String target) {
        return management("GET", target);
    }

    Request management(String method, String target) {
        return new Request(
                context.getEnvironment().getRequiredProperty("local.management.port", Integer.class), method, target);
    }

    /** What the explain page says of a token in a request such as {@code GET /orders}. */
    JsonNode explain(String token, String request, String... headers) {
        return management("POST", "/explain")
                .header("Content-Type", "application/json")
                .body(Json.ascii(Map.of("token", token, "request", request, "headers", List.of(headers))))
                .send()
                .assertStatus(200)
                .json();
    }

    JsonNode health(String component) {
        return management("/actuator/health/" + component).send().json();
    }

    /** The sum of the Prometheus series with this name and these labels. */
    double metric(String name, String... labels) {
        return sumOf(management("/actuator/prometheus").send(), name, labels);
    }

    static double sumOf(Response prometheus, String name, String... labels) {
        return prometheus
                .body()
                .lines()
                .filter(line -> line.startsWith(name + "{") || line.startsWith(name + " "))
                .filter(line ->
                        Arrays.stream(labels).allMatch(label -> line.contains(label.replace("=", "=\"") + "\"")))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .sum();
    }

    /** The internal token of a request that a service got, verified with the keys that this gateway publishes. */
    Countersigned tokenOf(Server.Seen request) {
        return Countersigned.verified(
                request.header("Authorization"), get(PUBLIC_KEYS).send().json());
    }

    /** Looks at the configuration's files now, as the gateway does once a second. A change takes effect at the second look. */
    void pollConfiguration() {
        context.getBean(Reloader.class).poll();
    }

    /** The start of another gateway in this JVM resets logging, and so ends the record until this is called. */
    void recordLog() {
        recorder.start();
        LogOnFailure.RECORDER.start();
    }

    String log() {
        return String.join("", log);
    }

    @Override
    public void close() {
        context.close();
        recorder.stop();
    }
}
