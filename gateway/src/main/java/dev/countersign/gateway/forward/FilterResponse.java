package dev.countersign.gateway.forward;

import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.io.buffer.DataBufferFactory;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;

/** The response as filters see it. If a filter responds by itself, this adds our headers or our error format. */
final class FilterResponse extends ServerHttpResponseDecorator {
    private final ProxiedExchange proxied;

    FilterResponse(ProxiedExchange proxied) {
        super(proxied.exchange().getResponse());
        this.proxied = proxied;
    }

    /** A body that a filter produces is kept on the heap too, for the reasons that {@link HeldBody} gives. */
    @Override
    public DataBufferFactory bufferFactory() {
        return HeldBody.BUFFERS;
    }

    @Override
    public Mono<Void> setComplete() {
        HttpStatusCode status = getStatusCode();
        if (isCommitted()
                || proxied.exchange().getAttribute(ServerWebExchangeUtils.CLIENT_RESPONSE_HEADER_NAMES) != null) {
            return super.setComplete();
        }
        if (status != null && status.isError()) {
            return Mono.error(new ResponseStatusException(status));
        }
        proxied.addResponseHeaders();
        return super.setComplete();
    }
}
