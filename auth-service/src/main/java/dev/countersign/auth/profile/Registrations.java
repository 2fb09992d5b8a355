package dev.countersign.auth.profile;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.accounts.Names;
import dev.countersign.auth.accounts.NewAccount;
import dev.countersign.auth.accounts.Roles;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.HashingQueue;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.openapi.NewPassword;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.media.Schema;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Makes an account for whoever asks, through the API or on the sign-up page. */
@Component
public final class Registrations {
    private final PasswordPolicy passwords;
    private final Accounts accounts;
    private final HashingQueue hashing;
    private final Audit audit;
    private final boolean open;

    /** It has no field for roles, so no request can set them. */
    public record Registration(
            @Schema(example = "ada@example.com", requiredMode = Schema.RequiredMode.REQUIRED) @Nullable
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

    Registrations(Accounts accounts, HashingQueue hashing, Audit audit, Settings settings, PasswordPolicy passwords) {
        this.passwords = passwords;
        this.accounts = accounts;
        this.hashing = hashing;
        this.audit = audit;
        this.open = settings.selfRegistration();
    }

    public boolean areOpen() {
        return open;
    }

    public Mono<Account> register(Registration request, Client client) {
        if (!open) {
            throw new Refusal(Code.REGISTRATION_CLOSED, "Accounts are made by an administrator here. Ask one.");
        }
        Fields fields = new Fields();
        Supplier<EmailAddress> email = fields.required("email", request.email(), EmailAddress::new);
        Supplier<Password> password = fields.required("password", request.password(), passwords::chosen);
        Supplier<Names> names = Names.read(fields, request.firstName(), request.lastName());
        NewAccount account = new NewAccount(email.get(), password.get(), names.get(), List.of(Roles.USER), true);
        return hashing.admit(hasher -> hasher.hash(account.credential())
                .flatMap(hash -> accounts.create(account, hash))
                .delayUntil(created -> audit.entry(AuditEvent.ACCOUNT_REGISTERED, created.id())
                        .from(client)
                        .write()));
    }
}
