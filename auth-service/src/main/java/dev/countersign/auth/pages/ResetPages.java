package dev.countersign.auth.pages;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.reset.ResetOutbox;
import dev.countersign.auth.reset.Resets;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Hidden;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** The pages to ask for a reset mail, and to set the new password. */
@Hidden
@RestController
@RequestMapping("/oauth")
@Conditional(WhenProviderIsOn.class)
final class ResetPages {
    private final LoginFlow flow;
    private final ResetOutbox outbox;
    private final Resets resets;
    private final Accounts accounts;
    private final PasswordPolicy passwords;
    private final ForgeryGuard guard;
    private final Pages pages;

    ResetPages(
            LoginFlow flow,
            ResetOutbox outbox,
            Resets resets,
            Accounts accounts,
            PasswordPolicy passwords,
            ForgeryGuard guard,
            Pages pages) {
        this.flow = flow;
        this.outbox = outbox;
        this.resets = resets;
        this.accounts = accounts;
        this.passwords = passwords;
        this.guard = guard;
        this.pages = pages;
    }

    @GetMapping("/reset")
    ResponseEntity<String> showReset(ServerWebExchange exchange) {
        return pages.show(resetForm(flow.visit(exchange), null), exchange);
    }

    @PostMapping("/reset")
    Mono<ResponseEntity<String>> askForMail(ServerWebExchange exchange) {
        return guard.genuineForm(exchange)
                .flatMap(form -> {
                    Visit visit = flow.visit(exchange);
                    String email = form.text("email");
                    return Mono.defer(() -> outbox.add(new Fields()
                                    .required("email", email, EmailAddress::new)
                                    .get()))
                            .thenReturn(new Page("Check your mail")
                                    .text(
                                            "If " + email
                                                    + " has an account, a mail is on its way there. It has a link with which you can choose a new password.")
                                    .link("Back to log in", visit.linkTo("login")))
                            .onErrorResume(
                                    Refusal.class,
                                    refusal -> Mono.just(resetForm(visit, email).refused(refusal)));
                })
                .map(page -> pages.show(page, exchange));
    }

    private static Page resetForm(Visit visit, @Nullable String email) {
        return new Page("Reset your password")
                .text("We will mail you a link with which you can choose a new one.")
                .form(visit.linkTo("reset"), "Send the link")
                .field(Page.Field.EMAIL, email)
                .link("Back to log in", visit.linkTo("login"));
    }

    /** This uses nothing up, since mail scanners open links too. */
    @GetMapping("/new-password")
    Mono<ResponseEntity<String>> showNewPassword(ServerWebExchange exchange) {
        return newPasswordForm(token(exchange.getRequest().getQueryParams().getFirst("token")))
                .defaultIfEmpty(deadLink())
                .map(page -> pages.show(page, exchange));
    }

    @PostMapping("/new-password")
    Mono<ResponseEntity<String>> setPassword(ServerWebExchange exchange, Client client) {
        return guard.genuineForm(exchange)
                .flatMap(form -> {
                    OpaqueToken token = token(form.text("token"));
                    return Mono.defer(() -> resets.confirm(
                                    token,
                                    new Fields()
                                            .required("password", form.text("password"), passwords::chosen)
                                            .get(),
                                    client))
                            .thenReturn(new Page("Your password is set")
                                    .text("You have been logged out everywhere.")
                                    .link("Log in", "/oauth/login"))
                            .onErrorResume(
                                    Refusal.class,
                                    refusal -> newPasswordForm(token).map(page -> page.refused(refusal)));
                })
                .defaultIfEmpty(deadLink())
                .map(page -> pages.show(page, exchange));
    }

    /** Empty if the token is no good. The e-mail address tells a password manager which entry to change. */
    private Mono<Page> newPasswordForm(OpaqueToken token) {
        return resets.owner(token)
                .flatMap(accounts::find)
                .map(owner -> new Page("Choose a new password")
                        .form("/oauth/new-password", "Set the password")
                        .with("fixedEmail", true)
                        .field(Page.Field.EMAIL, owner.account().email())
                        .field(Page.Field.NEW_PASSWORD, null)
                        .hidden("token", token.text()));
    }

    private static OpaqueToken token(@Nullable String text) {
        return OpaqueToken.presented(requireNonNullElse(text, ""));
    }

    private static Page deadLink() {
        return new Page("This link no longer works")
                .text("It has expired, or has been used already.")
                .link("Ask for a new link", "/oauth/reset")
                .status(400);
    }
}
