package dev.countersign.gateway.startup;

import dev.countersign.tokens.keys.KeyRing;
import dev.countersign.tokens.sign.TokenSigner;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.Callable;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.SpringProperties;
import org.springframework.core.env.AbstractEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.core.env.StandardEnvironment;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** {@code train}: uses the classes that a start needs, for a JVM that archives them. */
@Command(
        name = "java -XX:ArchiveClassesAtExit=gateway.jsa -jar countersign-gateway.jar train",
        description = "Forwards one request on loopback and stops. It reads none of your configuration."
                + " With -XX:SharedArchiveFile=gateway.jsa, the same jar then starts sooner on the same JDK.")
public final class TrainingRun implements Callable<Integer> {
    private static final int PATIENCE_MILLIS = 30_000;
    private static final String FEED = """
            {"type": "revoked", "sid": "ended", "until": 4000000000}
            {"type": "synced"}
            """;

    private final Class<?> gateway;

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            description = "Show this.")
    boolean help;

    public TrainingRun(Class<?> gateway) {
        this.gateway = gateway;
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        KeyRing keys = Throwaway.keys();
        DisposableServer issuerAndService = HttpServer.create()
                .host("127.0.0.1")
                .port(0)
                .handle((request, response) -> request.path().equals("feed")
                        ? response.sendString(Flux.just(FEED).concatWith(Flux.never()))
                        : response.sendByteArray(Mono.just(keys.publicKeys())))
                .bindNow();
        long now = Instant.now().getEpochSecond();
        String token = TokenSigner.sign(
                keys.current(),
                "at+jwt",
                Map.of(
                        "iss",
                        "training",
                        "aud",
                        "training",
                        "sub",
                        "training",
                        "sid",
                        "live",
                        "iat",
                        now,
                        "exp",
                        now + 600));
        try (ConfigurableApplicationContext started = start(issuerAndService.port())) {
            Environment ports = started.getEnvironment();
            String main = ports.getRequiredProperty("local.server.port");
            String management = ports.getRequiredProperty("local.management.port");
            long deadline = System.currentTimeMillis() + PATIENCE_MILLIS;
            while (status(main, "/", "forged") != 401
                    || status(management, "/actuator/health/readiness", "") != 200
                    || status(main, "/", token) != 200) {
                if (System.currentTimeMillis() > deadline) {
                    System.err.println("The gateway did not forward the request.");
                    return 1;
                }
                Thread.sleep(50);
            }
            return 0;
        } finally {
            issuerAndService.disposeNow();
        }
    }

    /** Without the variables, system properties and files of this machine, which may name a real issuer or Redis. */
    private ConfigurableApplicationContext start(int standInPort) {
        // The management port makes an environment of its own, which only these two steps reach.
        SpringProperties.setFlag(AbstractEnvironment.IGNORE_GETENV_PROPERTY_NAME);
        System.getProperties().keySet().removeIf(name -> name.toString().matches("(?i)(management|server)[._].*"));
        StandardEnvironment empty = new StandardEnvironment();
        empty.getPropertySources().remove(StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME);
        SpringApplication application = new SpringApplication(gateway);
        application.setEnvironment(empty);
        return application.run(
                "--spring.config.location=classpath:application.yml,classpath:training.yml",
                "--secret=" + Throwaway.secret(),
                "--stand-in=http://127.0.0.1:" + standInPort);
    }

    private static int status(String port, String path, String token) throws IOException {
        HttpURLConnection request = (HttpURLConnection)
                URI.create("http://127.0.0.1:" + port + path).toURL().openConnection(Proxy.NO_PROXY);
        request.setReadTimeout(PATIENCE_MILLIS);
        request.setRequestProperty("Authorization", "Bearer " + token);
        try {
            return request.getResponseCode();
        } finally {
            request.disconnect();
        }
    }
}
