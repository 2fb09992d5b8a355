package dev.countersign.gateway.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.util.HtmlUtils;
import reactor.core.publisher.Mono;

/** What a person's browser gets in place of JSON: a redirect, or a plain page. */
public final class BrowserResponses {
    private static final String POLICY =
            "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'";
    private static final String PAGE = """
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>%1$s</title>
            <link rel="icon" href="data:,">
            <style>
              :root { color-scheme: light dark; }
              body { font: 16px/1.5 system-ui, sans-serif; max-width: 36rem; margin: 15vh auto; padding: 0 1rem; overflow-wrap: anywhere; }
              h1 { font-size: 1.4rem; }
              small { opacity: .75; }
            </style>
            <h1>%1$s</h1>
            <p>%2$s</p>
            <p><a href="%3$s">%4$s</a></p>
            <p><small>%5$s</small></p>
            </html>
            """;

    private BrowserResponses() {}

    /** Sets the status and headers at once, as the others do; the rest goes out on subscription. */
    public static Mono<Void> redirect(HttpStatus status, Redirect redirect, ServerHttpResponse response) {
        response.setStatusCode(status);
        response.getHeaders().set(HttpHeaders.LOCATION, redirect.location());
        response.getHeaders().addAll(HttpHeaders.SET_COOKIE, redirect.cookies());
        response.getHeaders().setCacheControl("no-store");
        response.getHeaders().setContentLength(0);
        return Mono.defer(response::setComplete);
    }

    /** @param retry the URL that starts a failed login anew; null for any other refusal */
    static Mono<Void> refusal(Problem problem, @Nullable String retry, ServerHttpResponse response) {
        response.setRawStatusCode(problem.status());
        problem.headers().forEach(response.getHeaders()::set);
        Refusal refusal = problem.refusal();
        boolean ofLogin = retry != null || refusal.code() == Code.LOGIN_FAILED;
        return page(
                response,
                ofLogin
                        ? "The login failed"
                        : HttpResponseStatus.valueOf(problem.status()).reasonPhrase(),
                refusal.detail(),
                retry != null ? retry : "/",
                retry != null ? "Try again" : "Go to the start page",
                "Code " + refusal.code().text() + ", request id " + problem.requestId());
    }

    public static Mono<Void> loggedOut(ServerHttpResponse response) {
        return page(
                response,
                "You have logged out",
                "You may still be logged in where you gave your password.",
                "/",
                "Go to the start page",
                "");
    }

    private static Mono<Void> page(
            ServerHttpResponse response, String title, String text, String link, String label, String footnote) {
        Object[] escaped = Stream.of(title, text, link, label, footnote)
                .map(part -> HtmlUtils.htmlEscape(part, UTF_8.name()))
                .toArray();
        byte[] body = PAGE.formatted(escaped).getBytes(UTF_8);
        response.getHeaders().setContentType(new MediaType(MediaType.TEXT_HTML, UTF_8));
        response.getHeaders().setContentLength(body.length);
        response.getHeaders().set("Content-Security-Policy", POLICY);
        return Mono.defer(() -> response.writeWith(
                Mono.fromSupplier(() -> response.bufferFactory().wrap(body))));
    }
}
