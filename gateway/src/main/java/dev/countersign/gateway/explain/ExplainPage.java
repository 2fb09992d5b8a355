package dev.countersign.gateway.explain;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.Snapshots;
import dev.countersign.gateway.pages.Page;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/** {@code /explain} on the management port: the page by GET, an explanation by POST. */
public final class ExplainPage implements WebFilter {
    private static final int MAX_QUESTION_BYTES = 256 * 1024;

    private final Map<String, Page> files =
            Map.of("/explain", Page.of("pages/explain.html"), "/explain.js", Page.of("pages/explain.js"));
    private final Snapshots snapshots;
    private final Clock clock;

    public ExplainPage(Snapshots snapshots, Clock clock) {
        this.snapshots = snapshots;
        this.clock = clock;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        if (!GatewaySettings.of(snapshots.current().policy()).explainPage()) {
            return chain.filter(exchange);
        }
        ServerHttpRequest request = exchange.getRequest();
        String path = request.getPath().pathWithinApplication().value();
        Explainer explainer = new Explainer(snapshots.current().policy(), clock);
        Page page = path.equals("/explain-requests.json")
                ? Page.json(Json.write(explainer.sampleRequests()))
                : files.get(path);
        if (page == null) {
            return chain.filter(exchange);
        }
        exchange.getResponse().getHeaders().setCacheControl("no-store");
        if (!request.getMethod().equals(HttpMethod.POST)) {
            return page.writeTo(exchange.getResponse());
        }
        // Another site's page cannot send this type without a preflight, which it will not get.
        if (!String.valueOf(request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE))
                .startsWith(MediaType.APPLICATION_JSON_VALUE)) {
            return Mono.error(new Refusal(Code.UNSUPPORTED_MEDIA_TYPE, "Send the question as application/json."));
        }
        return DataBufferUtils.join(request.getBody(), MAX_QUESTION_BYTES)
                .map(body -> {
                    String text = body.toString(UTF_8);
                    DataBufferUtils.release(body);
                    return text;
                })
                .defaultIfEmpty("")
                .flatMap(body -> explainer.explain(question(body)))
                .flatMap(explanation ->
                        Page.json(explanation.asJson().getBytes(UTF_8)).writeTo(exchange.getResponse()));
    }

    private static Question question(String body) {
        Map<String, Object> json = Json.readObject(body.getBytes(UTF_8));
        if (json == null || !(json.get("token") instanceof String token)) {
            throw Refusal.invalid("token", "is required, as a string in a JSON object");
        }
        return new Question(
                token,
                json.get("request") instanceof String request ? request : "",
                json.get("headers") instanceof List<?> lines
                        ? lines.stream().map(String::valueOf).toList()
                        : List.of());
    }
}
