package dev.countersign.service.errors;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.RequestIds;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.slf4j.event.Level;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.Ordered;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.ErrorResponse;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebExceptionHandler;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;

/** The one place where a service's errors are answered, counted and logged. */
public final class ProblemHandler implements WebExceptionHandler, Ordered {
    private static final Logger log = LoggerFactory.getLogger(ProblemHandler.class);
    private static final long LOG_INTERVAL_MILLIS = Duration.ofSeconds(1).toMillis();

    /** What a handler may have said of the body that it never sent. */
    private static final List<String> BODY_HEADERS = List.of(
            HttpHeaders.CONTENT_DISPOSITION,
            HttpHeaders.CONTENT_ENCODING,
            HttpHeaders.ETAG,
            HttpHeaders.LAST_MODIFIED,
            HttpHeaders.LOCATION,
            HttpHeaders.TRANSFER_ENCODING);

    private final SingletonSupplier<MeterRegistry> meters;
    private final Map<Code, AtomicLong> lastLogged = new ConcurrentHashMap<>();

    ProblemHandler(ObjectProvider<MeterRegistry> meters) {
        this.meters = SingletonSupplier.of(() -> meters.getIfUnique(CompositeMeterRegistry::new));
    }

    /** Just ahead of Spring Boot's error page. */
    @Override
    public int getOrder() {
        return -2;
    }

    @Override
    public Mono<Void> handle(ServerWebExchange exchange, Throwable error) {
        ServerHttpResponse response = exchange.getResponse();
        if (response.isCommitted() || error instanceof AbortedException) {
            // The server then breaks the connection, so that half an answer is not taken for a whole one.
            return Mono.error(error);
        }
        HttpHeaders headers = response.getHeaders();
        Refusal refusal = Refusals.of(error, exchange);
        Problem problem = new Problem(refusal, RequestIds.adoptOrCreate(headers.getFirst(RequestIds.HEADER)));
        ServerHttpRequest request = exchange.getRequest();
        record(problem, request.getMethod() + " " + request.getURI().getRawPath(), error);

        BODY_HEADERS.forEach(headers::remove);
        if (error instanceof ErrorResponse withHeaders) {
            headers.putAll(withHeaders.getHeaders());
        }
        problem.headers().forEach(headers::set);
        if (refusal.code() == Code.REQUEST_TIMEOUT) {
            headers.setConnection("close");
        }
        byte[] body = problem.body();
        headers.setContentLength(body.length);
        response.setStatusCode(HttpStatusCode.valueOf(problem.status()));
        return response.writeWith(Mono.just(response.bufferFactory().wrap(body)));
    }

    /** Counts every problem and logs every bug. Other codes get a line a second each: strangers decide their number. */
    public void record(Problem problem, String request, Throwable error) {
        Code code = problem.refusal().code();
        meters.obtain().counter("countersign.refusals", "code", code.text()).increment();
        boolean bug = code == Code.INTERNAL_ERROR;
        if (!bug && !isDue(code)) {
            return;
        }
        var line = log.atLevel(bug ? Level.ERROR : problem.status() >= 500 ? Level.WARN : Level.INFO)
                .addKeyValue("code", code.text());
        if (bug) {
            line = line.setCause(new WithoutCheckpoints(error));
        }
        // With context propagation on, the id is in the MDC already, and a JSON log may not have a name twice.
        if (MDC.get("requestId") == null) {
            line = line.addKeyValue("requestId", problem.requestId());
        }
        String cause = problem.status() >= 500 && !bug ? ": " + NestedExceptionUtils.getMostSpecificCause(error) : "";
        line.log("[{}] {} {} for {}{}", problem.requestId(), problem.status(), code.text(), request, cause);
    }

    /** The same trace, less the notes that WebFlux attaches to it: they quote the query, which may hold a secret. */
    private static final class WithoutCheckpoints extends RuntimeException {
        private static final long serialVersionUID = 1L;

        WithoutCheckpoints(Throwable error) {
            super(error.toString(), error.getCause());
            setStackTrace(error.getStackTrace());
        }
    }

    private boolean isDue(Code code) {
        long now = System.currentTimeMillis();
        AtomicLong last = lastLogged.computeIfAbsent(code, first -> new AtomicLong());
        long previous = last.get();
        return Math.abs(now - previous) >= LOG_INTERVAL_MILLIS && last.compareAndSet(previous, now);
    }
}
