package dev.countersign.auth.pages;

import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.HttpCookie;
import org.springframework.http.ResponseCookie;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;

/**
 * The pages' two cookies. The gateway's host also serves other services, so the cookies are for {@code /oauth} alone. That
 * rules out the prefix {@code __Host-}, which demands the path {@code /}.
 */
@Component
@Conditional(WhenProviderIsOn.class)
final class Cookies {
    static final String LOGIN = "login";
    static final String FORM = "form";

    private final boolean secure;

    Cookies(Settings settings) {
        this.secure = settings.issuer().startsWith("https:");
    }

    /** Null also if there are two, since a sibling host may have planted one of them. */
    @Nullable
    OpaqueToken read(String kind, ServerWebExchange exchange) {
        List<HttpCookie> sent = exchange.getRequest().getCookies().getOrDefault(name(kind), List.of());
        return sent.size() == 1 && sent.get(0).getValue().matches("\\p{XDigit}{64}")
                ? OpaqueToken.presented(sent.get(0).getValue())
                : null;
    }

    /** With no {@code life}, it ends with the browser. It is not {@code Strict}, since clients on other sites link here. */
    void set(String kind, String value, @Nullable Duration life, ServerWebExchange exchange) {
        exchange.getResponse()
                .addCookie(ResponseCookie.from(name(kind), value)
                        .path("/oauth")
                        .httpOnly(true)
                        .secure(secure)
                        .sameSite("Lax")
                        .maxAge(life == null ? -1 : life.toSeconds())
                        .build());
    }

    private String name(String kind) {
        return (secure ? "__Secure-" : "") + "countersign-accounts-" + kind;
    }
}
