package dev.countersign.decision.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Eventually;
import dev.countersign.testing.Response;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.springframework.http.HttpHeaders;

/**
 * What was decided. A refusal has the status, headers and body that every door gives it. Otherwise the status is 200 for an
 * admission, 204 for a preflight and 302 for a redirect.
 */
public final class Outcome {
    private final Response response;
    private final Admission admission;

    private record Admission(Decision.Admitted decision, Request request, TestDecider decider) {}

    private Outcome(int status, String body, Admission admission) {
        this.response = new Response(status, new DefaultHttpHeaders(), body);
        this.admission = admission;
    }

    /** Waits for a request that was {@linkplain TestRequest#start started}. */
    public static Outcome of(CompletableFuture<Outcome> started) {
        return started.orTimeout(Eventually.PATIENCE.toSeconds(), TimeUnit.SECONDS)
                .join();
    }

    static Outcome admitted(Decision.Admitted decision, Request request, TestDecider decider) {
        return new Outcome(200, "", new Admission(decision, request, decider)).with(decision.limitHeaders());
    }

    Outcome with(Map<String, String> headers) {
        headers.forEach(response.headers()::add);
        return this;
    }

    static Outcome refused(Refusal refusal, String requestId) {
        Problem problem = new Problem(refusal, requestId);
        Outcome outcome = new Outcome(problem.status(), new String(problem.body(), UTF_8), null);
        problem.headers().forEach(outcome.response.headers()::add);
        return outcome;
    }

    static Outcome preflight(HttpHeaders headers) {
        Outcome outcome = new Outcome(204, "", null);
        headers.forEach((name, values) -> outcome.response.headers().add(name, values));
        return outcome;
    }

    static Outcome redirect(Redirect redirect) {
        return redirect(redirect.location(), redirect.cookies());
    }

    static Outcome redirect(String location, List<String> cookies) {
        Outcome outcome = new Outcome(302, "", null);
        outcome.response.headers().add("Location", location).add("Set-Cookie", cookies);
        return outcome;
    }

    /** One of the gateway's own endpoints has done what it was asked to. */
    static Outcome done(List<String> cookies) {
        Outcome outcome = new Outcome(200, "", null);
        outcome.response.headers().add("Set-Cookie", cookies);
        return outcome;
    }

    public int status() {
        return response.status();
    }

    public boolean isAdmitted() {
        return admission != null;
    }

    /** Every value of the header, so that a second one shows. */
    public String header(String name) {
        return response.header(name);
    }

    /** The values of {@code Set-Cookie}. */
    public List<String> cookies() {
        return response.headers().getAll("Set-Cookie");
    }

    /** The parameters of each scheme in {@code WWW-Authenticate}, in order. */
    public Map<String, Map<String, String>> challenges() {
        return response.challenges();
    }

    public String detail() {
        return response.detail();
    }

    /** Either {@code admitted}, or a refusal's status and code, such as {@code 401 token_expired}. */
    public String summary() {
        return isAdmitted() ? "admitted" : DecisionTable.refusal(response);
    }

    public Outcome assertStatus(int expected) {
        response.assertStatus(expected);
        return this;
    }

    public Outcome assertAdmitted() {
        assertThat(isAdmitted()).as("an admission, and not %s", response).isTrue();
        return this;
    }

    /** Asserts the whole form that every error has, and not only its code. */
    public Outcome assertRefused(int status, String code) {
        response.assertRefused(status, code);
        return this;
    }

    /** Asserts a refusal whose code or detail has each of these texts. A refusal sets no cookie and redirects nowhere. */
    public Outcome assertRefusedSaying(int status, String... texts) {
        assertStatus(status);
        assertThat(response.json().get("code").asString() + " " + detail()).contains(texts);
        return this;
    }

    /** The verified internal token of an admitted request, or null if its caller is anonymous. */
    public Countersigned token() {
        var token = assertAdmitted().admission.decision().token();
        return token == null ? null : admission.decider().verified(token.text());
    }

    /** The claims of {@link #token}, or null if there is none. */
    public Map<String, Object> claims() {
        Countersigned token = token();
        return token == null ? null : token.claims();
    }

    /** The identity headers that the service is to get, as text. */
    public Map<String, String> identityHeaders() {
        return assertAdmitted().admission.decision().identityHeaders();
    }

    /** The path and query that the service is to get, before any filter. */
    public String keptTarget() {
        Removals removals = removals();
        URI url = admission.request().url();
        return requireNonNullElse(
                removals.keptTarget(url),
                url.getRawPath() + (url.getRawQuery() == null ? "" : "?" + url.getRawQuery()));
    }

    /** The {@code Cookie} header that the service is to get. It is empty if no cookie is left. */
    public String keptCookies() {
        return removals().keptCookies(admission.request().headers().getOrEmpty("Cookie"));
    }

    /** The names of the request's headers that the service must not get, besides {@code Authorization}. */
    public List<String> removedHeaders() {
        return removals().headersIn(admission.request().headers());
    }

    /** Lets the admitted request become a stream. The result is the code with which the stream is ended. */
    public CompletableFuture<String> becomeStream() {
        return assertAdmitted().admission.decider().openStream(admission.decision());
    }

    /** Whether a response of unknown length that is still under way would be broken off now. */
    public boolean isRevoked() {
        return assertAdmitted().admission.decider().isRevoked(admission.decision());
    }

    private Removals removals() {
        return assertAdmitted().admission.decision().removals();
    }

    @Override
    public String toString() {
        return isAdmitted() ? "admitted" : response.toString();
    }
}
