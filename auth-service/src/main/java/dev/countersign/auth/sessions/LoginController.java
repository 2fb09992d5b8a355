package dev.countersign.auth.sessions;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.request.Form;
import dev.countersign.tokens.problem.Code;
import io.swagger.v3.oas.annotations.Hidden;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.tags.Tag;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.http.CacheControl;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

@RestController
@Tag(name = "Sessions")
final class LoginController {
    private final Logins logins;
    private final Refreshes refreshes;
    private final Grants grants;

    record Login(
            @Schema(example = "ada@example.com", description = "Required, unless it is given as `username`") @Nullable
            String email,

            @Schema(hidden = true) @Nullable String username,

            @Schema(example = "a long passphrase", format = "password", requiredMode = REQUIRED) @Nullable
            String password,

            @Schema(
                    example = "false",
                    defaultValue = "false",
                    description = "Lets the session lie idle for 7 days instead of 30 minutes")
            @Nullable
            Boolean rememberMe) {
        @Override
        public String toString() {
            return "Login";
        }
    }

    record Refresh(
            @JsonProperty("refresh_token") @Schema(example = "9f2c…", requiredMode = REQUIRED) @Nullable
            String refreshToken) {
        @Override
        public String toString() {
            return "Refresh";
        }
    }

    LoginController(Logins logins, Refreshes refreshes, Grants grants) {
        this.grants = grants;
        this.logins = logins;
        this.refreshes = refreshes;
    }

    @PostMapping("/auth/login")
    @Operation(
            summary = "Log in",
            description =
                    "Starts a session. Paste `access_token` into **Authorize** to try the other requests. The fields may also be sent as a form.")
    @Refuses({Code.INVALID_REQUEST, Code.CREDENTIALS_INVALID, Code.RATE_LIMITED})
    Mono<ResponseEntity<Tokens>> logIn(@RequestBody Login login, Client client) {
        Fields fields = new Fields();
        Supplier<EmailAddress> email = login.email() == null && login.username() != null
                ? fields.required("username", login.username(), EmailAddress::new)
                : fields.required("email", login.email(), EmailAddress::new);
        Supplier<Password> password = fields.required("password", login.password(), Password::offered);
        boolean rememberMe = requireNonNullElse(login.rememberMe(), false);
        return logins.logIn(new Logins.Attempt(email.get(), password.get(), rememberMe, client), grants::issue)
                .map(LoginController::answer);
    }

    @Hidden
    @PostMapping(path = "/auth/login", consumes = MediaType.APPLICATION_FORM_URLENCODED_VALUE)
    Mono<ResponseEntity<Tokens>> logInByForm(ServerWebExchange exchange, Client client) {
        return Form.of(exchange)
                .map(form -> new Login(
                        form.text("email"), form.text("username"), form.text("password"), form.checkbox("rememberMe")))
                .flatMap(login -> logIn(login, client));
    }

    @PostMapping("/auth/refresh")
    @Operation(
            summary = "Get new tokens",
            description =
                    "Keep the new refresh token. The old one works for 10 more seconds, for tabs that race; after that, using it ends the session.")
    @Refuses({Code.INVALID_REQUEST, Code.REFRESH_TOKEN_INVALID})
    Mono<ResponseEntity<Tokens>> refresh(@RequestBody Refresh refresh, Client client) {
        OpaqueToken token = new Fields()
                .required("refresh_token", refresh.refreshToken(), OpaqueToken::presented)
                .get();
        return refreshes.refresh(token, null, UnaryOperator.identity(), client).map(LoginController::answer);
    }

    @Hidden
    @PostMapping(path = "/auth/refresh", consumes = MediaType.APPLICATION_FORM_URLENCODED_VALUE)
    Mono<ResponseEntity<Tokens>> refreshByForm(ServerWebExchange exchange, Client client) {
        return Form.of(exchange).flatMap(form -> refresh(new Refresh(form.text("refresh_token")), client));
    }

    private static ResponseEntity<Tokens> answer(Grants.Issued issued) {
        Tokens tokens = new Tokens(
                issued.access().text(),
                "Bearer",
                issued.access().lifetime().toSeconds(),
                issued.refresh().text());
        return ResponseEntity.ok()
                .cacheControl(CacheControl.noStore())
                .headers(headers -> headers.setBearerAuth(tokens.accessToken()))
                .body(tokens);
    }
}
