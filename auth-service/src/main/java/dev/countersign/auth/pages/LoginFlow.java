package dev.countersign.auth.pages;

import com.nimbusds.openid.connect.sdk.OIDCError;
import com.nimbusds.openid.connect.sdk.Prompt;
import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.oauth.Authorization;
import dev.countersign.auth.oauth.AuthorizationRequests;
import dev.countersign.auth.oauth.Codes;
import dev.countersign.auth.oauth.Parameters;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.request.Form;
import dev.countersign.auth.sessions.BrowserSessions;
import dev.countersign.auth.sessions.Logins;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.ResponseEntity;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Leads a visitor from their password to the client that sent them. */
@Component
@Conditional(WhenProviderIsOn.class)
final class LoginFlow {
    private final AuthorizationRequests requests;
    private final BrowserSessions sessions;
    private final Codes codes;
    private final Cookies cookies;
    private final Pages pages;
    private final Duration longestSession;

    LoginFlow(
            AuthorizationRequests requests,
            BrowserSessions sessions,
            Codes codes,
            Cookies cookies,
            Pages pages,
            Settings settings) {
        this.requests = requests;
        this.sessions = sessions;
        this.codes = codes;
        this.cookies = cookies;
        this.pages = pages;
        this.longestSession = settings.sessions().maxLifetime();
    }

    /** Throws if the query has an authorization request that is wrong. */
    Visit visit(ServerWebExchange exchange) {
        Parameters parameters =
                AuthorizationRequests.parametersIn(exchange.getRequest().getQueryParams());
        return new Visit(exchange, parameters.values().isEmpty() ? null : requests.check(parameters));
    }

    /** The same, for a page that has no meaning without a request. */
    Authorization request(ServerWebExchange exchange) {
        return requests.check(
                AuthorizationRequests.parametersIn(exchange.getRequest().getQueryParams()));
    }

    /** Empty if the browser is not logged in. */
    Mono<BrowserSessions.Login> currentLogin(ServerWebExchange exchange) {
        return Mono.justOrEmpty(cookies.read(Cookies.LOGIN, exchange)).flatMap(sessions::resume);
    }

    /** Logs in with the form's fields. The cookie is always new, so none that was planted before can become a session. */
    Mono<ResponseEntity<String>> logIn(Form form, Visit visit, Client client) {
        Fields fields = new Fields();
        Supplier<EmailAddress> email = fields.required("email", form.text("email"), EmailAddress::new);
        Supplier<Password> password = fields.required("password", form.text("password"), Password::offered);
        Logins.Attempt attempt = new Logins.Attempt(email.get(), password.get(), form.checkbox("rememberMe"), client);
        OpaqueToken cookie = OpaqueToken.create();
        return sessions.logIn(attempt, cookie, cookies.read(Cookies.LOGIN, visit.exchange()))
                .flatMap(login -> {
                    cookies.set(
                            Cookies.LOGIN,
                            cookie.text(),
                            attempt.rememberMe() ? longestSession : null,
                            visit.exchange());
                    return proceed(visit, login);
                });
    }

    Mono<ResponseEntity<String>> proceed(Visit visit, BrowserSessions.Login login) {
        Authorization request = visit.request();
        if (request == null) {
            return Mono.just(Pages.redirect(URI.create("/")));
        }
        if (!request.needsConsent()) {
            return grant(request, login);
        }
        return Mono.just(
                request.prompts().contains(Prompt.Type.NONE)
                        ? Pages.redirect(request.callback().withError(OIDCError.CONSENT_REQUIRED))
                        : pages.show(consent(visit, request, login.account()), visit.exchange()));
    }

    Mono<ResponseEntity<String>> grant(Authorization request, BrowserSessions.Login login) {
        return codes.issue(request, login).map(Pages::redirect);
    }

    private static Page consent(Visit visit, Authorization request, Account account) {
        List<String> rights = new ArrayList<>();
        rights.add(
                request.resource() == null ? "Use your whole account" : "Use " + request.resource() + " in your name");
        request.scope().stream()
                .filter(scope -> !scope.equals("openid"))
                .map(LoginFlow::inWords)
                .forEach(rights::add);
        return new Page("Allow " + request.callback().client().name() + "?")
                .text(
                        "You are logged in as " + account.email() + ".",
                        "Allow this only if you have just started this application yourself. It will be able to:")
                .with("items", rights)
                .form(visit.linkTo("consent"), "Allow")
                .with("cancel", true)
                .hidden("account", account.id().toString())
                .link("Use another account", visit.linkTo("login"));
    }

    private static String inWords(String scope) {
        return switch (scope) {
            case "profile" -> "See your name";
            case "email" -> "See your e-mail address";
            case "offline_access" -> "Stay logged in after you log out here";
            default -> "Use the permission \u201c" + scope + "\u201d there";
        };
    }
}
