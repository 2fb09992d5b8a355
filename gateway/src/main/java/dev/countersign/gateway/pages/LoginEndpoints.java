package dev.countersign.gateway.pages;

import dev.countersign.decision.internal.login.BrowserLogin;
import dev.countersign.decision.internal.login.Logins;
import dev.countersign.decision.internal.login.SessionId;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.gateway.http.BrowserResponses;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The paths of browser login on the main port. */
public record LoginEndpoints(BrowserLogin login, Outcomes outcomes) {
    private static final String SESSION = "/_countersign/session";
    private static final String LOGOUT = "/_countersign/logout";

    static boolean serves(String path) {
        return path.startsWith(Logins.LOGIN)
                || path.startsWith(Logins.CALLBACK)
                || path.equals(SESSION)
                || path.equals(LOGOUT);
    }

    public Mono<Void> handle(ClientExchange exchange) {
        Request request = exchange.request();
        String path = request.path();
        HttpMethod method = path.equals(LOGOUT) ? HttpMethod.POST : HttpMethod.GET;
        if (request.isPreflight()) {
            return outcomes.serve(exchange, response -> allow(exchange, method));
        }
        if (!request.method().equals(method)) {
            return outcomes.serve(
                    exchange,
                    response -> Mono.error(Refusal.methodNotAllowed("Use " + method + " here.", method.name())));
        }
        exchange.response().getHeaders().setCacheControl("no-store");
        if (path.equals(SESSION) || path.equals(LOGOUT)) {
            return outcomes.serve(
                    exchange,
                    response -> path.equals(SESSION) ? describe(request, response) : logOut(request, response));
        }
        Logins logins = login.logins();
        boolean starts = path.startsWith(Logins.LOGIN);
        String issuer = path.substring((starts ? Logins.LOGIN : Logins.CALLBACK).length());
        return outcomes.serve(
                exchange,
                response -> (starts ? logins.start(request, issuer) : logins.finish(request, issuer))
                        .flatMap(next -> BrowserResponses.redirect(HttpStatus.FOUND, next, response)),
                logins.pathToRetry(request, issuer));
    }

    /** Every response has the other CORS headers, if its origin is allowed. */
    private static Mono<Void> allow(ClientExchange exchange, HttpMethod method) {
        HttpHeaders headers = exchange.response().getHeaders();
        exchange.response().setStatusCode(HttpStatus.NO_CONTENT);
        headers.setAccessControlAllowMethods(List.of(method));
        headers.setAccessControlAllowHeaders(List.of(HttpHeaders.CONTENT_TYPE, "X-Requested-With"));
        return exchange.response().setComplete();
    }

    private Mono<Void> describe(Request request, ServerHttpResponse response) {
        SessionId id = login.sessions().idIn(request);
        if (id == null) {
            throw new Refusal(Code.TOKEN_MISSING, "This browser has no session.");
        }
        return login.sessions().resume(id, request.client().ipAddress()).flatMap(caller -> {
            Map<String, Object> claims = new LinkedHashMap<>();
            claims.put("sub", caller.subject());
            claims.put("idp", caller.issuerName());
            claims.put("roles", caller.roles());
            caller.copiedClaims().forEach(claims::putIfAbsent);
            return Page.json(Json.write(claims)).writeTo(response);
        });
    }

    /** A script could not follow a redirect to the issuer, so it is told where to send the browser. */
    private Mono<Void> logOut(Request request, ServerHttpResponse response) {
        return login.logout().logOut(request).flatMap(done -> {
            URI next = done.issuerUrl();
            if (request.isNavigation() && next != null) {
                return BrowserResponses.redirect(
                        HttpStatus.SEE_OTHER, new Redirect(next.toASCIIString(), List.of(done.cookie())), response);
            }
            response.getHeaders().add(HttpHeaders.SET_COOKIE, done.cookie());
            return request.isNavigation()
                    ? BrowserResponses.loggedOut(response)
                    : Page.json(Json.write(next == null ? Map.of() : Map.of("logoutUrl", next.toASCIIString())))
                            .writeTo(response);
        });
    }
}
