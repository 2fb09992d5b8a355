package dev.countersign.auth.pages;

import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.openid.connect.sdk.OIDCError;
import com.nimbusds.openid.connect.sdk.Prompt;
import dev.countersign.auth.oauth.Authorization;
import dev.countersign.auth.oauth.AuthorizationRequests;
import dev.countersign.auth.profile.Registrations;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Form;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Hidden;
import java.net.URI;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** The authorization endpoint, and the pages to log in, sign up and allow a client. */
@Hidden
@RestController
@RequestMapping("/oauth")
@Conditional(WhenProviderIsOn.class)
final class LoginPages {
    private final LoginFlow flow;
    private final Registrations registrations;
    private final ForgeryGuard guard;
    private final Pages pages;

    LoginPages(LoginFlow flow, Registrations registrations, ForgeryGuard guard, Pages pages) {
        this.flow = flow;
        this.registrations = registrations;
        this.guard = guard;
        this.pages = pages;
    }

    @GetMapping("/authorize")
    Mono<ResponseEntity<String>> authorize(ServerWebExchange exchange) {
        Authorization request = flow.request(exchange);
        Visit visit = new Visit(exchange, request);
        return flow.currentLogin(exchange)
                .filter(request::accepts)
                .flatMap(login -> flow.proceed(visit, login))
                .switchIfEmpty(Mono.fromSupplier(() -> {
                    if (request.prompts().contains(Prompt.Type.NONE)) {
                        return Pages.redirect(request.callback().withError(OIDCError.LOGIN_REQUIRED));
                    }
                    return request.prompts().contains(Prompt.Type.CREATE) && registrations.areOpen()
                            ? showSignUp(exchange)
                            : pages.show(loginForm(visit, request.parameters().single("login_hint")), exchange);
                }));
    }

    /** A browser sends our cookies with another site's GET, but not with its POST. */
    @PostMapping("/authorize")
    Mono<ResponseEntity<String>> authorizeByForm(ServerWebExchange exchange) {
        return exchange.getFormData()
                .map(form -> Pages.redirect(URI.create("/oauth/authorize"
                        + AuthorizationRequests.parametersIn(form).asQuery())));
    }

    @GetMapping("/login")
    ResponseEntity<String> showLogin(ServerWebExchange exchange) {
        return pages.show(loginForm(flow.visit(exchange), null), exchange);
    }

    @PostMapping("/login")
    Mono<ResponseEntity<String>> logIn(ServerWebExchange exchange, Client client) {
        return guard.genuineForm(exchange).flatMap(form -> logIn(form, flow.visit(exchange), client));
    }

    private Mono<ResponseEntity<String>> logIn(Form form, Visit visit, Client client) {
        return Mono.defer(() -> flow.logIn(form, visit, client))
                .onErrorResume(
                        Refusal.class,
                        refusal -> Mono.just(pages.show(
                                loginForm(visit, form.text("email"))
                                        .with("remembered", form.checkbox("rememberMe"))
                                        .refused(refusal),
                                visit.exchange())));
    }

    private Page loginForm(Visit visit, @Nullable String email) {
        Page page = new Page("Log in")
                .form(visit.linkTo("login"), "Log in")
                .field(Page.Field.EMAIL, email)
                .field(Page.Field.PASSWORD, null)
                .with("rememberMe", true);
        if (visit.request() != null) {
            page.text("Log in to continue to "
                    + visit.request().callback().client().name() + ".");
        }
        if (registrations.areOpen()) {
            page.link("Sign up", visit.linkTo("sign-up"));
        }
        return page.link("Forgot your password?", visit.linkTo("reset"));
    }

    @GetMapping("/sign-up")
    ResponseEntity<String> showSignUp(ServerWebExchange exchange) {
        return pages.show(
                signUpForm(flow.visit(exchange), new Registrations.Registration(null, null, null, null)), exchange);
    }

    @PostMapping("/sign-up")
    Mono<ResponseEntity<String>> signUp(ServerWebExchange exchange, Client client) {
        return guard.genuineForm(exchange).flatMap(form -> {
            if (!registrations.areOpen()) {
                return Mono.just(showSignUp(exchange));
            }
            Visit visit = flow.visit(exchange);
            Registrations.Registration typed = new Registrations.Registration(
                    form.text("email"), form.text("password"), form.text("firstName"), form.text("lastName"));
            return Mono.defer(() -> registrations.register(typed, client))
                    .flatMap(account -> logIn(form, visit, client))
                    .onErrorResume(
                            Refusal.class,
                            refusal -> Mono.just(
                                    pages.show(signUpForm(visit, typed).refused(refusal), exchange)));
        });
    }

    private Page signUpForm(Visit visit, Registrations.Registration typed) {
        Page page = new Page("Sign up").link("Log in instead", visit.linkTo("login"));
        return registrations.areOpen()
                ? page.form(visit.linkTo("sign-up"), "Sign up")
                        .field(Page.Field.EMAIL, typed.email())
                        .field(Page.Field.NEW_PASSWORD, null)
                        .field(Page.Field.FIRST_NAME, typed.firstName())
                        .field(Page.Field.LAST_NAME, typed.lastName())
                : page.text("Here, an administrator makes the accounts. Ask one for yours.")
                        .status(403);
    }

    /** The person may have changed accounts in another tab, and must then be asked again. */
    @PostMapping("/consent")
    Mono<ResponseEntity<String>> consent(ServerWebExchange exchange) {
        return guard.genuineForm(exchange).flatMap(form -> {
            Authorization request = flow.request(exchange);
            if (form.checkbox("cancel")) {
                return Mono.just(Pages.redirect(request.callback().withError(OAuth2Error.ACCESS_DENIED)));
            }
            return flow.currentLogin(exchange)
                    .filter(login -> login.account().id().toString().equals(form.text("account")))
                    .flatMap(login -> flow.grant(request, login))
                    .defaultIfEmpty(Pages.redirect(URI.create(new Visit(exchange, request).linkTo("authorize"))));
        });
    }
}
