package dev.countersign.benchmarks;

import dev.countersign.benchmarks.Machine.Cores;
import dev.countersign.stack.Peer;
import dev.countersign.stack.Ports;
import dev.countersign.stack.Program;
import dev.countersign.stack.Project;
import io.jsonwebtoken.Jwts;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The upstream, the issuer and the contenders. A contender starts when first asked for and stays warm after that. */
final class Lab implements AutoCloseable {
    static final Path FOLDER = Project.file("benchmarks/target/lab");
    static final Path ROUTES = FOLDER.resolve("routes.yml");

    final Method method;
    final Issuer rsa;
    final Issuer ec;
    final StandIn standIn;
    final int upstreamPort = Ports.freeBlock(1);
    final int opaPort = Ports.freeBlock(1);

    /** Kept once measured, for the scenario that compares with it. */
    @Nullable
    Comparison everyTokenNew;

    private final Map<Contender, Running> running = new EnumMap<>(Contender.class);
    private final Peer upstream;
    private @Nullable Redis redis;

    Lab(Method method) throws IOException {
        this.method = method;
        Files.createDirectories(FOLDER);
        rsa = new Issuer(Jwts.SIG.RS256, FOLDER);
        ec = new Issuer(Jwts.SIG.ES256, FOLDER);
        Files.writeString(FOLDER.resolve("issuer.pem"), rsa.publicKeyPem());
        Certificate.create();
        upstream = Nginx.upstream(upstreamPort);
        standIn = new StandIn(Issuer.keySet(rsa, ec), rsa);
    }

    Running get(Contender contender) {
        if (contender == Contender.TWO_CORES) {
            return get(Contender.COUNTERSIGN);
        }
        Running program = running.get(contender);
        if (program == null) {
            program = start(contender);
            running.put(contender, program);
            checkThatItChecks(contender, program);
        }
        return program;
    }

    /** A new process, which is the caller's to close. It is returned once a valid token has passed through it. */
    Running start(Contender contender) {
        int port = Ports.freeBlock(3);
        return contender.speaksTls()
                ? start(contender, port, URI.create("https://127.0.0.1:" + port + "/api/me"), Map.of("TLS", "on"))
                : start(contender, port, loopback(port).resolve("/api/me"), Map.of("CHECK_PORT", "" + (port + 2)));
    }

    /** The same on a given port and the next, for programs that must know of each other. */
    Running start(Contender contender, int port, URI target, Map<String, String> variables) {
        ProcessBuilder builder =
                new ProcessBuilder(Cores.BOTH.running(command(contender, port))).directory(FOLDER.toFile());
        builder.environment().keySet().removeIf(name -> name.startsWith("COUNTERSIGN_"));
        builder.environment()
                .putAll(Map.of(
                        "SERVER_ADDRESS",
                        "127.0.0.1",
                        "SERVER_PORT",
                        "" + port,
                        "MANAGEMENT_SERVER_ADDRESS",
                        "127.0.0.1",
                        "MANAGEMENT_SERVER_PORT",
                        "" + (port + 1),
                        "UPSTREAM_ADDRESS",
                        "127.0.0.1:" + upstreamPort,
                        "UPSTREAM_URI",
                        loopback(upstreamPort).toString(),
                        "STAND_IN_URI",
                        standIn.uri().toString(),
                        "COUNTERSIGN_SECRET",
                        newSecret()));
        builder.environment().put("OPA_ADDRESS", "127.0.0.1:" + opaPort);
        builder.environment().put("OPA_CACHE", contender == Contender.OPA_CACHED ? "10s" : "0s");
        builder.environment().putAll(variables);
        if (contender.needsRedis()) {
            redis = redis != null ? redis : new Redis(FOLDER);
            builder.environment().put("COUNTERSIGN_REDIS_URI", redis.uri());
        }
        String token = token(contender, 0);
        String name = contender.name().toLowerCase(Locale.ROOT);
        Instant deadline = Instant.now().plusSeconds(45);
        Peer process = Peer.start(name, FOLDER, builder, () -> {
            int status = Http.status(target, token);
            if (status != 200 && status != 0 && Instant.now().isAfter(deadline)) {
                throw new Failure(contender + " answers a valid token with " + status + ".");
            }
            return status == 200;
        });
        return new Running(contender, method, process, target, loopback(port + 1));
    }

    static String newSecret() {
        byte[] secret = new byte[32];
        new SecureRandom().nextBytes(secret);
        return Base64.getEncoder().encodeToString(secret);
    }

    private List<String> command(Contender contender, int port) {
        return switch (contender) {
            case HAPROXY, HAPROXY_TLS ->
                List.of("haproxy", "-db", "-f", config("haproxy.cfg").toString());
            case OAUTH2_PROXY, SESSIONS_IN_COOKIES -> oauth2Proxy(port);
            case STOCK -> java(List.of(), jar("stock-gateway"));

            case STOCK_SERVICE -> java(List.of(), jar("stock-service"));
            case STARTER_SERVICE -> java(List.of(), jar("starter-service"));
            case CALLING_SERVICE -> java(List.of(), jar("starter-service"), "--spring.profiles.active=hop");
            case STOCK_CHECK -> java(List.of(), jar("stock-service"), "--spring.profiles.active=check");
            case STARTER_GATEWAY -> java(List.of(), jar("starter-gateway"));
            case COUNTERSIGN, TWO_CORES, NO_KEYS -> gateway("gateway.yml");
            case WITH_FEED -> gateway("gateway.yml", "feed.yml");
            case API_KEYS -> gateway("gateway.yml", "api-keys.yml");
            case PLAIN_JAR ->
                java(List.of(), Program.GATEWAY.jar(), "--spring.config.import=file:" + config("gateway.yml"));
            case MANY_ROUTES -> gateway("gateway.yml", ROUTES.toString());
            case COUNTERSIGN_TLS -> gateway("gateway.yml", "tls.yml");
            case CHECK_PORT -> gateway("gateway.yml", "check.yml");
            case EXCHANGING -> gateway("gateway.yml", "hop.yml");
            case NO_PROOFS, PROOFS_IN_MEMORY, PROOFS_IN_REDIS -> gateway("gateway.yml", "dpop.yml");
            case SESSIONS_IN_MEMORY, SESSIONS_IN_REDIS -> gateway("gateway.yml", "login.yml");
            case NO_RULE -> gateway("gateway.yml", "rules.yml");
            case EXPRESSION -> gateway("gateway.yml", "rules.yml", "expression.yml");
            case OPA, OPA_CACHED -> gateway("gateway.yml", "rules.yml", "opa.yml");
            case LOGOUT_RECEIVER, LOGOUT_FOLLOWER -> gateway("gateway.yml", "logout.yml");
        };
    }

    /** Go sizes its threads by the cores that it sees at its start, so it is told that it will get one. */
    private List<String> oauth2Proxy(int port) {
        return List.of(
                "env",
                "GOMAXPROCS=1",
                "oauth2-proxy",
                "--config=" + config("oauth2-proxy.cfg"),
                "--http-address=127.0.0.1:" + port,
                "--upstream=" + loopback(upstreamPort) + "/",
                "--oidc-jwks-url=" + standIn.uri() + "/keys",
                "--login-url=" + standIn.uri() + "/login",
                "--redeem-url=" + standIn.uri() + "/token",
                "--client-secret=" + newSecret(),
                "--cookie-secret=" + newSecret().substring(0, 32));
    }

    private List<String> gateway(String... configs) {
        String files = Stream.of(configs).map(name -> "file:" + config(name)).collect(Collectors.joining(","));
        List<String> options = new ArrayList<>(Program.GATEWAY.jvmOptions());
        options.addAll(method.gatewayOptions());
        return java(options, Program.GATEWAY.jar(), "--spring.config.import=" + files);
    }

    private List<String> java(List<String> ownOptions, Path jar, String... arguments) {
        List<String> command = new ArrayList<>(List.of(Machine.jdkTool("java"), "-XX:+ExitOnOutOfMemoryError"));
        command.addAll(method.jvmOptions());
        command.addAll(ownOptions);
        command.addAll(List.of("-jar", jar.toString()));
        command.addAll(List.of(arguments));
        return command;
    }

    /** A contender that skipped its work would win. */
    private void checkThatItChecks(Contender contender, Running program) {
        String forged = Issuer.forged(token(contender, 1), token(contender, 0));
        if (Http.status(program.target, forged) != 401) {
            throw new Failure(contender + " does not refuse a forged token.");
        }
        if (contender == Contender.WITH_FEED && Http.status(program.target, rsa.revoked()) != 401) {
            throw new Failure(contender + " does not refuse a revoked token.");
        }
    }

    private String token(Contender contender, long number) {
        if (contender.takesLogouts()) {
            return rsa.recent(number);
        }
        return contender.isService() ? ec.internal(number) : rsa.access(number);
    }

    static Path config(String name) {
        return Project.file("benchmarks/config").resolve(name);
    }

    private static Path jar(String module) {
        return Project.file("benchmarks/" + module + "/target/" + module + ".jar");
    }

    static URI loopback(int port) {
        return URI.create("http://127.0.0.1:" + port);
    }

    void stopContenders() {
        running.values().forEach(program -> program.process.close());
        running.clear();
        if (redis != null) {
            redis.close();
            redis = null;
        }
    }

    @Override
    public void close() {
        stopContenders();
        standIn.close();
        upstream.close();
    }
}
