package dev.countersign.decision.harness;

import dev.countersign.testing.Token;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** A request that a test puts to the decision. It may be sent more than once. */
public final class TestRequest {
    final String method;
    final String target;
    final List<String> lines = new ArrayList<>();

    private final Function<TestRequest, Mono<Outcome>> decision;

    TestRequest(String method, String target, Function<TestRequest, Mono<Outcome>> decision) {
        this.method = method;
        this.target = target;
        this.decision = decision;
    }

    public TestRequest header(String name, Object value) {
        return headers(name + ": " + value);
    }

    public TestRequest headers(String... more) {
        lines.addAll(List.of(more));
        return this;
    }

    public TestRequest bearer(Token token) {
        return bearer(token.text());
    }

    public TestRequest bearer(String token) {
        return header("Authorization", "Bearer " + token);
    }

    public TestRequest dpop(String token, Token proof) {
        return dpop(token, proof.text());
    }

    public TestRequest dpop(String token, String proof) {
        return header("Authorization", "DPoP " + token).header("DPoP", proof);
    }

    /** Returns as soon as the decision has to wait for something. To cancel the future is to go away as a client. */
    public CompletableFuture<Outcome> start() {
        return decision.apply(this).toFuture();
    }

    public Outcome send() {
        return Outcome.of(start());
    }
}
