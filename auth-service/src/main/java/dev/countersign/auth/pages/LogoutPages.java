package dev.countersign.auth.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.oauth.Clients;
import dev.countersign.auth.oauth.OwnTokens;
import dev.countersign.auth.oauth.Parameters;
import dev.countersign.auth.oauth.RegisteredClient;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.Logouts;
import dev.countersign.auth.settings.WhenProviderIsOn;
import io.swagger.v3.oas.annotations.Hidden;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * The logout endpoint (OpenID Connect RP-Initiated Logout 1.0). Any site can link here, so the person is asked first, unless the
 * request has one of their ID tokens. That token is enough by itself: a gateway posts it without the browser.
 */
@Hidden
@RestController
@RequestMapping("/oauth/logout")
@Conditional(WhenProviderIsOn.class)
final class LogoutPages {
    private static final String HINT = "id_token_hint";
    private static final List<String> KNOWN = List.of(HINT, "client_id", "post_logout_redirect_uri", "state");

    private final LoginFlow flow;
    private final OwnTokens tokens;
    private final Clients clients;
    private final Logouts logouts;
    private final Cookies cookies;
    private final ForgeryGuard guard;
    private final Pages pages;

    LogoutPages(
            LoginFlow flow,
            OwnTokens tokens,
            Clients clients,
            Logouts logouts,
            Cookies cookies,
            ForgeryGuard guard,
            Pages pages) {
        this.flow = flow;
        this.tokens = tokens;
        this.clients = clients;
        this.logouts = logouts;
        this.cookies = cookies;
        this.guard = guard;
        this.pages = pages;
    }

    @GetMapping
    Mono<ResponseEntity<String>> logOut(ServerWebExchange exchange, Client client) {
        Parameters request = Parameters.of(exchange.getRequest().getQueryParams(), KNOWN);
        return endHintedLogin(request, client)
                .flatMap(hint -> flow.currentLogin(exchange)
                        .flatMap(login -> hint.filter(token -> token.account()
                                                .equals(login.account().id()))
                                        .isPresent()
                                ? logouts.end(login.account().id(), login.session(), client)
                                        .then(Mono.empty())
                                : Mono.just(pages.show(question(login.account(), request), exchange)))
                        .switchIfEmpty(Mono.fromSupplier(() -> done(request, hint, exchange))));
    }

    /** A browser sends our cookies with another site's GET, but not with its POST. */
    @PostMapping
    Mono<ResponseEntity<String>> logOutByForm(ServerWebExchange exchange, Client client) {
        return exchange.getFormData()
                .map(form -> Parameters.of(form, KNOWN))
                .flatMap(request -> endHintedLogin(request, client).thenReturn(again(request)));
    }

    @PostMapping("/confirm")
    Mono<ResponseEntity<String>> confirm(ServerWebExchange exchange, Client client) {
        return guard.genuineForm(exchange)
                .then(flow.currentLogin(exchange))
                .flatMap(login -> logouts.end(login.account().id(), login.session(), client))
                .thenReturn(again(Parameters.of(exchange.getRequest().getQueryParams(), KNOWN)));
    }

    private static ResponseEntity<String> again(Parameters request) {
        return Pages.redirect(URI.create("/oauth/logout" + request.asQuery()));
    }

    /** A hint that is not ours, or not the named client's, counts as none. Its key may simply be too old by now. */
    private Mono<Optional<OwnTokens.Token>> endHintedLogin(Parameters request, Client client) {
        String named = request.single("client_id");
        return tokens.idToken(request.single(HINT))
                .filter(hint -> named == null || named.equals(hint.clientId()))
                .delayUntil(hint -> logouts.endWithItsLogin(hint.account(), hint.session(), client))
                .singleOptional();
    }

    private static Page question(Account account, Parameters request) {
        return new Page("Do you want to log out?")
                .text("You are logged in as " + account.email() + ".")
                .form("/oauth/logout/confirm" + request.asQuery(), "Log out")
                .link("Go to the start page", "/");
    }

    private ResponseEntity<String> done(
            Parameters request, Optional<OwnTokens.Token> hint, ServerWebExchange exchange) {
        cookies.set(Cookies.LOGIN, "", Duration.ZERO, exchange);
        RegisteredClient asker =
                clients.find(hint.map(OwnTokens.Token::clientId).orElse(request.single("client_id")));
        String back = request.single("post_logout_redirect_uri");
        if (asker == null || back == null || !asker.mayReturnAfterLogoutTo(back)) {
            Page page = new Page("You have logged out").link("Go to the start page", "/");
            return pages.show(
                    back == null
                            ? page
                            : page.with(
                                    "smallPrint",
                                    "post_logout_redirect_uri is not one of this client's post-logout-redirect-uris"),
                    exchange);
        }
        String state = request.single("state");
        return Pages.redirect(URI.create(
                state == null
                        ? back
                        : back + (back.contains("?") ? "&" : "?") + "state=" + URLEncoder.encode(state, UTF_8)));
    }
}
