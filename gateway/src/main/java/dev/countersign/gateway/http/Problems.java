package dev.countersign.gateway.http;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import io.netty.handler.codec.http.HttpResponseStatus;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;

/** Turns a failure into a refusal, and a refusal into JSON. Browsers and gRPC clients get other forms. */
public final class Problems {
    private Problems() {}

    public static Refusal refusalFor(Throwable failure) {
        if (failure instanceof Refusal refusal) {
            return refusal;
        }
        if (failure instanceof UpstreamFailure) {
            return new Refusal(
                    Code.UPSTREAM_UNAVAILABLE, "The service behind this route is down, or broke off its response.");
        }
        if (failure instanceof DataBufferLimitException) {
            return new Refusal(Code.TOO_LARGE, "The body is larger than the gateway holds in memory for this request.");
        }
        if (failure instanceof ResponseStatusException byFilter) {
            int status = byFilter.getStatusCode().value();
            return new Refusal(
                    Code.forStatus(status),
                    "The request was refused: "
                            + HttpResponseStatus.valueOf(status).reasonPhrase() + ".");
        }
        return new Refusal(Code.INTERNAL_ERROR, "The gateway failed. Its log has the cause under this request id.");
    }

    /** Sets the status and headers at once; the body goes out on subscription. */
    public static Mono<Void> write(Problem problem, ServerHttpResponse response) {
        byte[] body = problem.body();
        response.setRawStatusCode(problem.status());
        problem.headers().forEach(response.getHeaders()::set);
        response.getHeaders().setContentLength(body.length);
        return Mono.defer(() -> response.writeWith(
                Mono.fromSupplier(() -> response.bufferFactory().wrap(body))));
    }
}
