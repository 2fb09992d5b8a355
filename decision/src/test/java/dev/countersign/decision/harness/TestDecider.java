package dev.countersign.decision.harness;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.Decider;
import dev.countersign.decision.Decision;
import dev.countersign.decision.Policy;
import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.exchange.OAuthRefusal;
import dev.countersign.decision.internal.exchange.TokenExchange;
import dev.countersign.decision.internal.exchange.TokenOutcome;
import dev.countersign.decision.internal.login.BrowserLogin;
import dev.countersign.decision.internal.observe.DecisionMeters;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Form;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.request.Urls;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Eventually;
import dev.countersign.testing.MovableClock;
import dev.countersign.testing.Token;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * The decision on its own, with no Spring context and no port, and with a clock that tests can move.
 *
 * <p>Tests reach the decision through this package, so a change to its names or structure leaves them alone.
 */
public final class TestDecider implements AutoCloseable {
    public static final String SECRET = newSecret();

    /** The host of a request that names none. */
    public static final String HOST = "gateway.example";

    private static final String FORM = "application/x-www-form-urlencoded";

    public final MovableClock clock = new MovableClock();

    private final Map<String, Object> values = new HashMap<>(Map.of(
            "secret", SECRET,
            // The decision never calls a service.
            "service", "http://127.0.0.1:1",
            // A busy machine must not look like an issuer that hangs.
            "countersign.limits.key-fetch-timeout", "30s"));
    private final RecordedLog log = new RecordedLog();
    private final RefusalLog refusals = new RefusalLog();
    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final Snapshots snapshots;
    private final DecisionMeters meters;

    public TestDecider(String yaml) {
        this(yaml, Map.of());
    }

    /**
     * Starts on the YAML, and returns once every key set and feed has been tried.
     *
     * @param given fills the placeholders other than {@code secret} and {@code service}, and may add settings
     */
    public TestDecider(String yaml, Map<String, ?> given) {
        this(yaml.getBytes(UTF_8), Map.of(), given);
    }

    /** The variables stand in for those of the process. */
    public TestDecider(byte[] file, Map<String, Object> variables, Map<String, ?> given) {
        given.forEach((name, value) -> values.put(name, value.toString()));
        try {
            snapshots =
                    new Snapshots(environment(file, variables), TestSettings::read, clock, UnaryOperator.identity());
        } catch (RuntimeException wrong) {
            log.close();
            throw wrong;
        }
        meters = new DecisionMeters(snapshots, refusals);
        meters.bindTo(registry);
        snapshots.start();
        awaitFirstContact();
    }

    /** What an operator is told when this YAML stops the start. */
    public static String complaint(String yaml, Map<String, ?> values) {
        return TestSettings.complaintOf(() -> new TestDecider(yaml, values).close());
    }

    public static String newSecret() {
        byte[] bytes = new byte[32];
        new SecureRandom().nextBytes(bytes);
        return Base64.getEncoder().encodeToString(bytes);
    }

    /** Puts another configuration in force, as a reload does. */
    public void reconfigure(String yaml) {
        snapshots.replace(environment(yaml.getBytes(UTF_8), Map.of()), next -> next);
        meters.refresh();
        awaitFirstContact();
    }

    private ConfigurableEnvironment environment(byte[] file, Map<String, Object> variables) {
        ConfigurableEnvironment environment = TestSettings.environment(file, variables);
        environment.getPropertySources().addLast(new MapPropertySource("defaultProperties", values));
        return environment;
    }

    private void awaitFirstContact() {
        eventually(() -> assertThat(
                        policy().issuers().allTried() && policy().revocations().allTried())
                .as("every key set and feed has been tried")
                .isTrue());
    }

    public TestRequest get(String target) {
        return request("GET", target);
    }

    public TestRequest request(String method, String target) {
        return new TestRequest(method, target, this::decide);
    }

    private Mono<Outcome> decide(TestRequest asked) {
        Request request = requestOf(asked);
        return Decider.decide(snapshots.current(), request, null).map(decision -> {
            if (decision instanceof Decision.Refused refused) {
                return refuse(refused, request);
            }
            return decision instanceof Decision.Admitted admitted
                    ? Outcome.admitted(admitted, request, this)
                    : Outcome.preflight(((Decision.Preflight) decision).headers());
        });
    }

    /** A request to one of the gateway's own endpoints, which fail with a refusal and make no {@link Decision}. */
    TestRequest endpoint(String method, String target, Function<Request, Mono<Outcome>> endpoint) {
        return new TestRequest(method, target, asked -> {
            Request request = requestOf(asked);
            return Mono.defer(() -> endpoint.apply(request))
                    .onErrorResume(Refusal.class, refusal -> Mono.just(refuse(new Decision.Refused(refusal), request)));
        });
    }

    private Outcome refuse(Decision.Refused refused, Request request) {
        String requestId = UUID.randomUUID().toString();
        refusals.write(refused, requestId, request, null);
        return refused.login() != null
                ? Outcome.redirect(refused.login())
                : Outcome.refused(refused.refusal(), requestId).with(refused.limitHeaders());
    }

    /** The request comes over plain HTTP from the loopback address. */
    private Request requestOf(TestRequest asked) {
        HttpHeaders headers = new HttpHeaders();
        for (String line : asked.lines) {
            String[] nameAndValue = line.split(":", 2);
            headers.add(nameAndValue[0], nameAndValue[1].strip());
        }
        if (!headers.containsHeader(HttpHeaders.HOST)) {
            headers.add(HttpHeaders.HOST, HOST);
        }
        URI url = URI.create("http://" + headers.getFirst(HttpHeaders.HOST) + Urls.escaped(asked.target));
        InetSocketAddress peer = new InetSocketAddress(InetAddress.getLoopbackAddress(), 50_000);
        Client client = Client.of(peer, url, headers, settings().trustedProxies());
        return new Request(HttpMethod.valueOf(asked.method), url, headers, client);
    }

    private Mono<Form> form(Request request, String text) {
        return Form.read(
                request,
                Flux.just(DefaultDataBufferFactory.sharedInstance.wrap(text.getBytes(UTF_8))),
                settings().limits());
    }

    /** What an issuer sends when someone has logged out there. The status is 200 once the logout is in force. */
    public Outcome backChannelLogout(String issuerName, Token logoutToken) {
        String form = "logout_token=" + logoutToken.text();
        return endpoint(
                        "POST",
                        "/_countersign/back-channel-logout/" + issuerName,
                        request -> ownResponse(request)
                                .body()
                                .apply(form(request, form))
                                .thenReturn(Outcome.done(List.of())))
                .header("Content-Type", FORM)
                .send();
    }

    /** A service's request for a token. The header is a whole line, such as {@code Authorization: Basic ...}. */
    public TokenResult askForToken(String header, String form) {
        Request request = requestOf(
                request("POST", TokenExchange.PATH).header("Content-Type", FORM).headers(header));
        TokenOutcome outcome = form(request, form)
                .flatMap(read -> policy().components().get(TokenExchange.class).decide(request.headers(), read))
                .onErrorResume(
                        Refusal.class,
                        refusal -> Mono.just(new TokenOutcome.Denied(null, OAuthRefusal.unreadable(refusal))))
                .block(Eventually.PATIENCE);
        return new TokenResult(outcome, this);
    }

    public boolean hasTokenEndpoint() {
        return policy().components().find(TokenExchange.class) != null;
    }

    /** What is published for this request, such as a resource's metadata, or null if nothing is. */
    public JsonNode resourceMetadata(TestRequest asked) {
        OwnEndpoint.Response response = ownResponse(requestOf(asked));
        return response == null
                ? null
                : JsonMapper.shared()
                        .readTree(response.body().apply(Mono.empty()).block());
    }

    private OwnEndpoint.Response ownResponse(Request request) {
        return policy().ownResponse(request.method(), request.path(), request::client);
    }

    /** The key set that the gateway would publish now. */
    public JsonNode publicKeys() {
        return resourceMetadata(get("/.well-known/countersign/jwks.json"));
    }

    /** Reads an internal token as a service would, with the keys that are published now. */
    public Countersigned verified(String internalToken) {
        return Countersigned.verified("Bearer " + internalToken, publicKeys());
    }

    /** Why the last attempt to fetch this issuer's keys failed, or null if it did not. */
    public String keysFailure(String issuer) {
        return policy().issuers().remoteKeys().get(issuer).failure();
    }

    /** Why this issuer's file is not in use as it is now, or null if it is. */
    public String fileFailure(String issuer) {
        return policy().registry().fileFailures.get(issuer).get();
    }

    /** Why this issuer's revocation feed is not being followed, or null if it is. */
    public String feedFailure(String issuer) {
        return policy().revocations().sources().get(issuer).failure();
    }

    /** Waits until Redis is in use, and until every issuer's logouts have been read from it. */
    public void awaitRedis() {
        eventually(() -> {
            assertThat(reachesRedis()).as("Redis is in reach").isTrue();
            assertThat(policy().revocations().sources().values()).allMatch(source -> source.isLive());
        });
    }

    public boolean reachesRedis() {
        return snapshots.current().state().isReachable();
    }

    /** The value of the meter with this name and this tag, such as {@code issuer=acme}. */
    public double metric(String name, String tag) {
        return registry.get(name)
                .tags(tag.split("=", 2))
                .meter()
                .measure()
                .iterator()
                .next()
                .getValue();
    }

    /** Adds an authorizer for every route, as a mechanism would, until the next configuration. */
    public void authorizeWith(Authorizer authorizer) {
        policy().registry().authorizers.add(authorizer);
    }

    /** What {@code explain} would list for the request: each check's name, with a {@code !} if it failed. */
    public List<String> checksOf(TestRequest asked) {
        return explain(asked).stream()
                .map(check -> (check.passed() ? "" : "!") + check.name())
                .toList();
    }

    /** The check at which {@code explain} would stop. */
    public Checklist.Check lastCheckOf(TestRequest asked) {
        List<Checklist.Check> checks = explain(asked);
        return checks.get(checks.size() - 1);
    }

    private List<Checklist.Check> explain(TestRequest asked) {
        Checklist checks = Checklist.recording();
        Decider.check(policy(), requestOf(asked), null, checks).block(Eventually.PATIENCE);
        return checks.checks();
    }

    /** Whether a long response to this request would be broken off. */
    boolean isRevoked(Decision.Admitted admitted) {
        return snapshots.streams().isRevoked(admitted);
    }

    CompletableFuture<String> openStream(Decision.Admitted admitted) {
        return snapshots.streams().endOf(admitted).map(Code::text).toFuture();
    }

    public String log() {
        return log.text();
    }

    BrowserLogin login() {
        return policy().components().find(BrowserLogin.class);
    }

    private Policy policy() {
        return snapshots.current().policy();
    }

    private Settings settings() {
        return snapshots.current().settings();
    }

    @Override
    public void close() {
        try (log;
                snapshots) {
            snapshots.stop();
        }
    }
}
