package dev.countersign.gateway.http;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.route.RouteMatch;
import dev.countersign.gateway.capacity.Capacity;
import dev.countersign.gateway.report.Report;
import dev.countersign.gateway.visitor.Notice;
import dev.countersign.gateway.visitor.Notices;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerResponse;

/** Carries a decision out, so that every port refuses, logs and counts alike. */
public record Outcomes(ResponseHeaders headers, RefusalLog log, Report report, Observers observers, Capacity capacity) {
    /** For a response that the gateway makes itself. The largest is 1.5 MB. */
    private static final Duration TIME_TO_READ = Duration.ofMinutes(2);

    public Mono<Void> carryOut(ClientExchange exchange, Mono<Decision> deciding, Door door) {
        AtomicReference<@Nullable Decision> latest = new AtomicReference<>();
        Mono<Void> work = deciding.flatMap(decision -> {
            latest.set(decision);
            if (decision instanceof Decision.Admitted admitted) {
                Decision.Refused waived = admitted.wouldBeRefused();
                if (waived != null) {
                    report.add(waived, exchange.requestId(), exchange.request());
                }
                return exchange.state().unlessBodyBreaks(Mono.defer(() -> door.admit(exchange, admitted)));
            }
            return decision instanceof Decision.Refused refused
                    ? refuse(exchange, refused, null, door, null)
                    : allow(exchange, (Decision.Preflight) decision, door);
        });
        return observed(exchange, work, latest, door, null);
    }

    /** For a response that needs no decision. A page that fails is refused as any request is. */
    public Mono<Void> serve(ClientExchange exchange, Function<ServerHttpResponse, Mono<Void>> page) {
        return serve(exchange, page, null);
    }

    /** For a step of a login or a logout, whose failure is shown as a page with this wording. */
    public Mono<Void> serve(
            ClientExchange exchange,
            Function<ServerHttpResponse, Mono<Void>> page,
            @Nullable Function<Problem, Mono<Notice>> wording) {
        headers.addTo(exchange, null);
        return observed(
                exchange,
                inTime(exchange, Mono.defer(() -> page.apply(exchange.response()))),
                new AtomicReference<>(),
                null,
                wording);
    }

    private Mono<Void> observed(
            ClientExchange exchange,
            Mono<Void> work,
            AtomicReference<@Nullable Decision> latest,
            @Nullable Door door,
            @Nullable Function<Problem, Mono<Notice>> wording) {
        Refusal noRoom = capacity.begin(exchange.channel());
        if (noRoom != null && Capacity.isSurplus(exchange.channel())) {
            exchange.nettyResponse().keepAlive(false);
        }
        Mono<Void> orRefusal = (noRoom == null ? work : Mono.<Void>error(noRoom)).onErrorResume(failure -> {
            Decision sofar = latest.get();
            if (sofar instanceof Decision.Refused || !exchange.channel().isActive()) {
                // Writing the refusal failed, or the client is gone: there is no one left to tell.
                var unused = exchange.channel().close();
                return Mono.empty();
            }
            Decision.Refused refused = new Decision.Refused(Problems.refusalFor(failure), sofar);
            latest.set(refused);
            return refuse(exchange, refused, failure, door, wording);
        });
        return observers.observe(
                exchange,
                door == null ? Door.MAIN : door.port(),
                committed(exchange, orRefusal),
                latest::get,
                capacity);
    }

    /** Hangs up on a client that does not take the response. */
    private static Mono<Void> inTime(ClientExchange exchange, Mono<Void> responding) {
        return responding.timeout(TIME_TO_READ, Mono.fromRunnable(() -> {
            var unused = exchange.channel().close();
        }));
    }

    /** For HEAD, Spring drops the body and leaves the response uncommitted. It would go out as 200, a refusal too. */
    private static Mono<Void> committed(ClientExchange exchange, Mono<Void> responding) {
        return exchange.received().getMethod().equals(HttpMethod.HEAD)
                ? responding.then(Mono.defer(exchange.response()::setComplete))
                : responding;
    }

    private Mono<Void> allow(ClientExchange exchange, Decision.Preflight preflight, Door door) {
        ServerHttpResponse response = exchange.response();
        response.setStatusCode(HttpStatus.NO_CONTENT);
        response.getHeaders().putAll(preflight.headers());
        headers.addTo(exchange, null);
        door.amend(response, null, null);
        return response.setComplete();
    }

    private Mono<Void> refuse(
            ClientExchange exchange,
            Decision.Refused refused,
            @Nullable Throwable cause,
            @Nullable Door door,
            @Nullable Function<Problem, Mono<Notice>> wording) {
        log.write(refused, exchange.requestId(), exchange.request(), cause);
        ServerHttpResponse response = exchange.response();
        if (response.isCommitted() || exchange.nettyResponse().hasSentHeaders()) {
            breakOff(exchange, refused.refusal());
            return Mono.empty();
        }
        response.getHeaders().clear();
        response.getCookies().clear();
        if (refused.refusal().code() == Code.REQUEST_TIMEOUT) {
            exchange.nettyResponse().keepAlive(false);
        }
        headers.addTo(exchange, refused);
        Problem problem = new Problem(refused.refusal(), exchange.requestId());
        if (Grpc.isCall(exchange)) {
            return Grpc.refuse(problem, response);
        }
        Redirect login = refused.login();
        RouteMatch route = refused.match();
        List<String> logins = route == null ? List.of() : route.pipeline().logins();
        Notice notice = login == null && !logins.isEmpty() && exchange.request().isNavigation()
                ? Notices.refusal(problem, exchange.request(), logins, refused.authentication())
                : null;
        Mono<Void> body;
        if (login != null) {
            body = exchange.redirect(HttpStatus.FOUND, login);
        } else if (notice != null) {
            problem.headers().forEach(response.getHeaders()::set);
            body = exchange.show(notice);
        } else if (wording != null) {
            problem.headers().forEach(response.getHeaders()::set);
            body = wording.apply(problem).flatMap(exchange::show);
        } else {
            body = Problems.write(problem, response);
        }
        if (door != null) {
            door.amend(response, problem, notice);
        }
        return inTime(exchange, body);
    }

    /** Ending the body properly would pass a part of it off as the whole, unless trailers can say that it is not. */
    private static void breakOff(ClientExchange exchange, Refusal refusal) {
        HttpServerResponse response = exchange.nettyResponse();
        if (Grpc.isCall(exchange)
                && Grpc.isMediaType(response.responseHeaders())
                && !response.responseHeaders().contains(HttpHeaderNames.CONTENT_LENGTH)
                && exchange.channel().isWritable()) {
            response.trailerHeaders(trailers -> Grpc.status(refusal).forEach(trailers::set));
        } else {
            var unused = exchange.channel().close();
        }
    }
}
