package dev.countersign.auth.pages;

import static java.util.Objects.requireNonNull;

import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.request.Form;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.security.MessageDigest;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.HttpHeaders;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * Lets in only the forms of our own pages. A form must repeat the value of a cookie, which another site cannot read. A sibling
 * host could set that cookie, so what the browser says about the sender must agree too.
 */
@Component
@Conditional(WhenProviderIsOn.class)
final class ForgeryGuard {
    static final String FIELD = "csrf";

    private final Cookies cookies;
    private final String origin;

    ForgeryGuard(Cookies cookies, Settings settings) {
        this.cookies = cookies;
        this.origin = requireNonNull(settings.publicUrl());
    }

    String tokenFor(ServerWebExchange exchange) {
        OpaqueToken token = cookies.read(Cookies.FORM, exchange);
        if (token == null) {
            token = OpaqueToken.create();
            cookies.set(Cookies.FORM, token.text(), null, exchange);
        }
        return token.text();
    }

    /** The request's form, or a refusal. */
    Mono<Form> genuineForm(ServerWebExchange exchange) {
        return Form.of(exchange)
                .filter(form -> isFromHere(exchange.getRequest().getHeaders()) && repeatsCookie(form, exchange))
                .switchIfEmpty(Mono.error(
                        () -> new Refusal(Code.ORIGIN_NOT_ALLOWED, "The form is not from one of our pages.")));
    }

    private boolean isFromHere(HttpHeaders headers) {
        String relation = headers.getFirst("Sec-Fetch-Site");
        return relation != null
                ? relation.equals("same-origin")
                : headers.getOrigin() == null || origin.equals(headers.getOrigin());
    }

    private boolean repeatsCookie(Form form, ServerWebExchange exchange) {
        OpaqueToken cookie = cookies.read(Cookies.FORM, exchange);
        String repeated = form.text(FIELD);
        return cookie != null
                && repeated != null
                && MessageDigest.isEqual(
                        cookie.hash(), OpaqueToken.presented(repeated).hash());
    }
}
