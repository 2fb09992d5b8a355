package dev.countersign.gateway.token;

import dev.countersign.decision.Decision;
import dev.countersign.decision.Snapshot;
import dev.countersign.decision.internal.exchange.OAuthRefusal;
import dev.countersign.decision.internal.exchange.TokenExchange;
import dev.countersign.decision.internal.exchange.TokenOutcome;
import dev.countersign.decision.internal.exchange.TokenOutcome.Denied;
import dev.countersign.decision.internal.exchange.TokenOutcome.Issued;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.gateway.http.Problems;
import io.micrometer.core.instrument.MeterRegistry;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import reactor.core.publisher.Mono;

/** {@code POST /_countersign/token}. */
public final class TokenExchangeEndpoint {

    private final Outcomes outcomes;
    private final ExchangeLog exchanges;

    public TokenExchangeEndpoint(Outcomes outcomes, MeterRegistry meters) {
        this.outcomes = outcomes;
        this.exchanges = new ExchangeLog(meters);
    }

    public Mono<Void> handle(ClientExchange exchange, Snapshot snapshot) {
        HttpHeaders headers = exchange.request().headers();
        return outcomes.serve(
                exchange,
                response -> exchange.form(snapshot.settings().limits())
                        .flatMap(form -> snapshot.policy()
                                .components()
                                .get(TokenExchange.class)
                                .decide(headers, form))
                        .map(outcome -> respond(exchange, outcome, null))
                        .onErrorResume(failure -> Mono.just(respond(
                                exchange,
                                new Denied(null, OAuthRefusal.unreadable(Problems.refusalFor(failure))),
                                failure)))
                        .flatMap(body -> body.writeTo(response)));
    }

    private TokenResponse respond(ClientExchange exchange, TokenOutcome outcome, @Nullable Throwable cause) {
        if (outcome instanceof Issued issued) {
            exchanges.write(issued, exchange.requestId());
            return TokenResponse.of(issued);
        }
        Denied denied = (Denied) outcome;
        exchanges.write(denied, exchange.requestId());
        outcomes.log()
                .write(
                        new Decision.Refused(denied.reason().refusal()),
                        exchange.requestId(),
                        exchange.request(),
                        cause);
        return TokenResponse.of(denied.reason(), exchange.requestId());
    }
}
