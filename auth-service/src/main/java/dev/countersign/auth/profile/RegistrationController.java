package dev.countersign.auth.profile;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.accounts.Names;
import dev.countersign.auth.accounts.NewAccount;
import dev.countersign.auth.accounts.Role;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.openapi.NewPassword;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.tags.Tag;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@Tag(name = "Accounts")
final class RegistrationController {
    private final PasswordPolicy passwords;
    private final Accounts accounts;
    private final HashingQueue hashing;
    private final Audit audit;
    private final boolean open;

    /** It has no field for roles, so no request can set them. */
    record Registration(
            @Schema(example = "ada@example.com", requiredMode = REQUIRED) @Nullable
            String email,

            @NewPassword @Nullable String password,

            @Schema(example = "Ada", maxLength = Names.MAX_LENGTH) @Nullable
            String firstName,

            @Schema(example = "Lovelace", maxLength = Names.MAX_LENGTH) @Nullable
            String lastName) {
        @Override
        public String toString() {
            return "Registration";
        }
    }

    RegistrationController(
            Accounts accounts, HashingQueue hashing, Audit audit, Settings settings, PasswordPolicy passwords) {
        this.passwords = passwords;
        this.accounts = accounts;
        this.hashing = hashing;
        this.audit = audit;
        this.open = settings.selfRegistration();
    }

    @PostMapping("/accounts")
    @ResponseStatus(HttpStatus.CREATED)
    @Operation(summary = "Register", description = "Makes an account with the role USER. Log in next.")
    @Refuses({Code.INVALID_REQUEST, Code.REGISTRATION_CLOSED, Code.EMAIL_TAKEN, Code.RATE_LIMITED})
    Mono<Account> register(@RequestBody Registration request, Client client) {
        if (!open) {
            throw new Refusal(Code.REGISTRATION_CLOSED, "Accounts are made by an administrator here. Ask one.");
        }
        Fields fields = new Fields();
        Supplier<EmailAddress> email = fields.required("email", request.email(), EmailAddress::new);
        Supplier<Password> password = fields.required("password", request.password(), passwords::chosen);
        Supplier<Names> names = Names.read(fields, request.firstName(), request.lastName());
        NewAccount account = new NewAccount(email.get(), password.get(), names.get(), List.of(Role.USER), true);
        return hashing.admit(hasher -> hasher.hash(account.password())
                .flatMap(hash -> accounts.create(account, hash))
                .delayUntil(created -> audit.entry(AuditEvent.ACCOUNT_REGISTERED, created.id())
                        .from(client)
                        .write()));
    }
}
