package dev.countersign.gateway.token;

import dev.countersign.decision.internal.exchange.Grant;
import dev.countersign.decision.internal.exchange.OAuthRefusal;
import dev.countersign.decision.internal.exchange.TokenExchange;
import dev.countersign.decision.internal.exchange.TokenOutcome.Issued;
import dev.countersign.gateway.pages.Page;
import dev.countersign.tokens.Json;
import java.util.LinkedHashMap;
import java.util.Map;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** A token or an error in OAuth's form (RFC 6749, sections 5.1 and 5.2; RFC 8693, section 2.2). */
record TokenResponse(int status, Page body) {

    static TokenResponse of(Issued issued) {
        Map<String, Object> body = new LinkedHashMap<>();
        body.put("access_token", issued.token().text());
        if (issued.grant() == Grant.TOKEN_EXCHANGE) {
            body.put("issued_token_type", TokenExchange.ACCESS_TOKEN);
        }
        body.put("token_type", "Bearer");
        body.put("expires_in", issued.token().lifeInSeconds());
        if (!issued.scopes().isEmpty()) {
            body.put("scope", String.join(" ", issued.scopes()));
        }
        return new TokenResponse(200, Page.json(Json.write(body)));
    }

    static TokenResponse of(OAuthRefusal reason, String requestId) {
        Map<String, Object> body = new LinkedHashMap<>();
        body.put("error", reason.error());
        body.put("error_description", reason.description());
        body.put("code", reason.refusal().code().text());
        body.put("requestId", requestId);
        return new TokenResponse(reason.status(), Page.json(Json.write(body)));
    }

    Mono<Void> writeTo(ServerHttpResponse response) {
        response.setRawStatusCode(status);
        HttpHeaders headers = response.getHeaders();
        headers.setCacheControl("no-store");
        headers.setPragma("no-cache");
        switch (status) {
            case 401 -> headers.set(HttpHeaders.WWW_AUTHENTICATE, "Basic realm=\"countersign\"");
            case 405 -> headers.set(HttpHeaders.ALLOW, "POST");
            case 503 -> headers.set(HttpHeaders.RETRY_AFTER, "1");
            default -> {}
        }
        return body.writeTo(response);
    }
}
