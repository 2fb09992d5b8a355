package dev.countersign.gateway.forward;

import dev.countersign.gateway.edge.AnswerHeaders;
import dev.countersign.gateway.edge.Call;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;

/** The response as filters see it. One that answers by itself gets our headers, and if it refuses, our form of error. */
final class FilterAnswer extends ServerHttpResponseDecorator {
    private final Call call;
    private final AnswerHeaders headers;

    FilterAnswer(Call call, AnswerHeaders headers) {
        super(call.exchange().getResponse());
        this.call = call;
        this.headers = headers;
    }

    @Override
    public Mono<Void> setComplete() {
        HttpStatusCode status = getStatusCode();
        if (isCommitted() || call.exchange().getAttribute(ServerWebExchangeUtils.CLIENT_RESPONSE_ATTR) != null) {
            return super.setComplete();
        }
        if (status != null && status.isError()) {
            return Mono.error(new ResponseStatusException(status));
        }
        headers.addTo(call);
        return super.setComplete();
    }
}
