package dev.countersign.auth.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.Template;
import dev.countersign.auth.oauth.AuthorizationRequests;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.service.errors.Outages;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Hidden;
import java.io.IOException;
import java.net.URI;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.util.HtmlUtils;

/** Turns a page into a response, and the failures of this package's controllers into pages. */
@ControllerAdvice(basePackageClasses = Pages.class)
@Hidden
@Conditional(WhenProviderIsOn.class)
final class Pages {
    /** It has no form-action, which browsers would also apply to the redirect back to the client. */
    private static final String POLICY =
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; base-uri 'none'";

    private final Template template;
    private final ForgeryGuard guard;

    Pages(ForgeryGuard guard) throws IOException {
        this.guard = guard;
        this.template = Mustache.compiler()
                .withEscaper(text -> HtmlUtils.htmlEscape(text, UTF_8.name()))
                .compile(new ClassPathResource("pages/page.html").getContentAsString(UTF_8));
    }

    ResponseEntity<String> show(Page page, ServerWebExchange exchange) {
        if (page.hasForm()) {
            page.hidden(ForgeryGuard.FIELD, guard.tokenFor(exchange));
        }
        return page.head()
                .contentType(new MediaType(MediaType.TEXT_HTML, UTF_8))
                .header("Content-Security-Policy", POLICY)
                // It keeps the query out of Referer. With no-referrer, the browser would also hide a form's Origin.
                .header("Referrer-Policy", "strict-origin")
                .body(template.execute(page.model()));
    }

    /** With 307, the browser would post the password on to the client (RFC 9700, section 4.12). */
    static ResponseEntity<String> redirect(URI to) {
        return ResponseEntity.status(HttpStatus.SEE_OTHER).location(to).build();
    }

    /** The starter throws a refusal past any handler that does not name its type. */
    @ExceptionHandler
    ResponseEntity<String> onRefusal(Refusal refusal, ServerWebExchange exchange) {
        return onFailure(refusal, exchange);
    }

    @ExceptionHandler
    ResponseEntity<String> onFailure(RuntimeException failure, ServerWebExchange exchange) {
        return failure instanceof AuthorizationRequests.Rejected rejected && rejected.callback() != null
                ? redirect(rejected.callback())
                : show(pageFor(failure, exchange), exchange);
    }

    /** Our own bugs are thrown on, to be logged as everywhere else. */
    private static Page pageFor(RuntimeException failure, ServerWebExchange exchange) {
        String again = "/oauth/login"
                + AuthorizationRequests.parametersIn(exchange.getRequest().getQueryParams())
                        .asQuery();
        if (failure instanceof AuthorizationRequests.Rejected) {
            return new Page("This link does not work")
                    .text(
                            "The application that sent you here is not set up for this site. Tell whoever runs it, and quote the small print.")
                    .with("smallPrint", String.valueOf(failure.getMessage()))
                    .status(400);
        }
        if (Outages.caused(failure)
                || (failure instanceof Refusal outage && outage.code().status() == 503)) {
            return new Page("This is not possible right now")
                    .text("Wait a moment, and then load this page again.")
                    .status(503);
        }
        if (failure instanceof Refusal refusal) {
            return new Page("Nothing has been done")
                    .text(
                            "The form was too old or came from another site, or your browser is blocking cookies for this site.")
                    .link("Start again", again)
                    .status(refusal.code().status());
        }
        throw failure;
    }
}
