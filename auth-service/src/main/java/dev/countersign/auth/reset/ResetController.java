package dev.countersign.auth.reset;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;

import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.openapi.NewPassword;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.tokens.problem.Code;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.tags.Tag;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@RequestMapping("/auth/password-reset")
@Tag(name = "Password reset")
final class ResetController {
    private final PasswordPolicy passwords;
    private final ResetOutbox outbox;
    private final Resets resets;

    record ResetRequest(
            @Schema(example = "ada@example.com", requiredMode = REQUIRED) @Nullable
            String email) {}

    record ResetConfirmation(
            @Schema(description = "From the mail", example = "5be1…", requiredMode = REQUIRED) @Nullable
            String token,

            @NewPassword @Nullable String newPassword) {
        @Override
        public String toString() {
            return "ResetConfirmation";
        }
    }

    ResetController(ResetOutbox outbox, Resets resets, PasswordPolicy passwords) {
        this.passwords = passwords;
        this.outbox = outbox;
        this.resets = resets;
    }

    @PostMapping
    @ResponseStatus(HttpStatus.ACCEPTED)
    @Operation(
            summary = "Ask for a reset mail",
            description = "The answer is the same whether or not an account has the address.")
    @Refuses(Code.INVALID_REQUEST)
    Mono<Void> requestReset(@RequestBody ResetRequest request) {
        return outbox.add(new Fields()
                .required("email", request.email(), EmailAddress::new)
                .get());
    }

    @PostMapping("/confirm")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(summary = "Set a new password", description = "The token works once. All sessions of the account end.")
    @Refuses({Code.INVALID_REQUEST, Code.RATE_LIMITED})
    Mono<Void> confirmReset(@RequestBody ResetConfirmation request, Client client) {
        Fields fields = new Fields();
        Supplier<OpaqueToken> token = fields.required("token", request.token(), OpaqueToken::presented);
        Supplier<Password> password = fields.required("newPassword", request.newPassword(), passwords::chosen);
        return resets.confirm(token.get(), password.get(), client);
    }
}
