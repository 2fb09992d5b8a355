package dev.countersign.gateway.observe;

import static java.util.Objects.requireNonNull;

import dev.countersign.gateway.edge.AnswerHeaders;
import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.forward.UpstreamFailure;
import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;
import reactor.core.publisher.SignalType;

/** The one place where a failure becomes an answer, and where calls are counted. */
public final class Outcomes {
    private static final String NO_ROUTE = "(none)";

    private final AnswerHeaders answerHeaders;
    private final MeterRegistry meters;
    private final RefusalLog log = new RefusalLog();
    private final Map<Code, Counter> refusals = new EnumMap<>(Code.class);
    private final Map<Series, Timer> requests = new ConcurrentHashMap<>();

    private record Series(String route, String outcome) {}

    public Outcomes(AnswerHeaders answerHeaders, MeterRegistry meters) {
        this.answerHeaders = answerHeaders;
        this.meters = meters;
        for (Code code : Code.values()) {
            refusals.put(
                    code,
                    Counter.builder("countersign.refusals")
                            .description("Errors that the gateway answered itself")
                            .tag("code", code.text())
                            .register(meters));
        }
    }

    public Mono<Void> refuse(Call call, Throwable failure) {
        Refusal refusal = refusalFor(failure);
        call.refused(refusal.code());
        requireNonNull(refusals.get(refusal.code())).increment();
        log.write(call, refusal, failure);
        ServerHttpResponse response = call.exchange().getResponse();
        if (response.isCommitted() || call.nettyResponse().hasSentHeaders()) {
            // Ending the body properly would pass a part of it off as the whole.
            var unused = call.channel().close();
            return Mono.empty();
        }
        response.getHeaders().clear();
        response.getCookies().clear();
        if (refusal.code() == Code.REQUEST_TIMEOUT) {
            call.nettyResponse().keepAlive(false);
        }
        answerHeaders.addTo(call);
        return write(new Problem(refusal, call.requestId()), response);
    }

    static Mono<Void> write(Problem problem, ServerHttpResponse response) {
        byte[] body = problem.body();
        response.setRawStatusCode(problem.status());
        problem.headers().forEach(response.getHeaders()::set);
        response.getHeaders().setContentLength(body.length);
        return response.writeWith(
                Mono.fromSupplier(() -> response.bufferFactory().wrap(body)));
    }

    static Refusal refusalFor(Throwable failure) {
        if (failure instanceof Refusal refusal) {
            return refusal;
        }
        if (failure instanceof UpstreamFailure) {
            return new Refusal(
                    Code.UPSTREAM_UNAVAILABLE, "The service behind this route is down, or broke off its answer.");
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

    public void count(Call call, SignalType end) {
        RouteSettings route = call.route();
        Series series = new Series(route == null ? NO_ROUTE : route.name(), outcome(call, end));
        Timer timer = requests.get(series);
        (timer != null ? timer : requests.computeIfAbsent(series, this::timer))
                .record(call.nanosSinceStart(), TimeUnit.NANOSECONDS);
    }

    private static String outcome(Call call, SignalType end) {
        Code code = call.refusedWith();
        if (code != null) {
            return code.status() < 500 ? "refused" : "failed";
        }
        if (end != SignalType.ON_COMPLETE && !call.nettyResponse().hasSentHeaders()) {
            return "abandoned";
        }
        int status = call.nettyResponse().status().code();
        return status < 400 ? "success" : status < 500 ? "client_error" : "server_error";
    }

    private Timer timer(Series series) {
        return Timer.builder("countersign.requests")
                .description("Requests on the main port, from their first byte to their answer's last")
                .tags("route", series.route(), "outcome", series.outcome())
                .serviceLevelObjectives(LongStream.of(5, 25, 100, 500, 2500)
                        .mapToObj(Duration::ofMillis)
                        .toArray(Duration[]::new))
                .register(meters);
    }
}
