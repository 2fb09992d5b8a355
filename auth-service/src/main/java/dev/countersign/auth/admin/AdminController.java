package dev.countersign.auth.admin;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.accounts.Names;
import dev.countersign.auth.accounts.NewAccount;
import dev.countersign.auth.accounts.Roles;
import dev.countersign.auth.accounts.StoredAccount;
import dev.countersign.auth.callers.Administrator;
import dev.countersign.auth.credentials.Credential;
import dev.countersign.auth.credentials.ImportedHash;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.request.Ids;
import dev.countersign.auth.request.Page;
import dev.countersign.auth.request.Paging;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.media.ArraySchema;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.tags.Tag;
import java.net.URI;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.util.StringUtils;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PatchMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@RequestMapping("/admin/accounts")
@Tag(name = "Administration")
final class AdminController {
    private static final int MAX_SEARCH_LENGTH = 256;

    private final PasswordPolicy passwords;
    private final Roles known;
    private final Accounts accounts;
    private final Administration administration;

    @Schema(example = """
            {"email": "grace@example.com", "password": "a long passphrase", "firstName": "Grace", "roles": ["USER"]}""")
    record AccountCreation(
            @Schema(example = "grace@example.com", requiredMode = REQUIRED) @Nullable
            String email,

            @Schema(
                    description = "Required, unless `passwordHash` is given",
                    example = "a long passphrase",
                    format = "password",
                    minLength = Password.MIN_LENGTH,
                    maxLength = Password.MAX_LENGTH)
            @Nullable
            String password,

            @Schema(description = "In place of `password`: a bcrypt or Argon2 hash from another system") @Nullable
            String passwordHash,

            @Schema(example = "Grace", maxLength = Names.MAX_LENGTH) @Nullable
            String firstName,

            @Schema(example = "Hopper", maxLength = Names.MAX_LENGTH) @Nullable
            String lastName,

            @ArraySchema(
                    schema = @Schema(example = "USER"),
                    arraySchema = @Schema(description = "USER by default", defaultValue = "USER"))
            @Nullable
            List<String> roles,

            @Schema(defaultValue = "true") @Nullable Boolean enabled) {
        @Override
        public String toString() {
            return "AccountCreation";
        }
    }

    record AccessChange(
            @ArraySchema(schema = @Schema(example = "USER"), arraySchema = @Schema(description = "Replaces the roles"))
            @Nullable
            List<String> roles,

            @Nullable Boolean enabled) {}

    AdminController(Accounts accounts, Administration administration, PasswordPolicy passwords, Roles known) {
        this.known = known;
        this.passwords = passwords;
        this.accounts = accounts;
        this.administration = administration;
    }

    @GetMapping
    @Operation(summary = "List and search accounts", description = "Newest first.")
    @Refuses({Code.INVALID_REQUEST, Code.ROLE_MISSING})
    Mono<Page<Account>> listAccounts(
            Administrator actor,
            @Parameter(description = "Part of the address or the names; case and accents are ignored")
                    @RequestParam(required = false)
                    @Nullable
                    String q,
            @RequestParam(required = false) @Nullable String role,
            @RequestParam(required = false) @Nullable Boolean enabled,
            @RequestParam(defaultValue = "50") int limit,
            @RequestParam(required = false) @Nullable String cursor) {
        if (q != null && q.length() > MAX_SEARCH_LENGTH) {
            throw Refusal.invalid("q", "must have at most " + MAX_SEARCH_LENGTH + " characters");
        }
        String wanted = role == null || role.isBlank() ? null : role.strip();
        known.check("role", Stream.ofNullable(wanted).toList(), List.of());
        return accounts.search(new Accounts.Filter(q, wanted, enabled), Paging.of(limit, cursor));
    }

    @PostMapping
    @ResponseStatus(HttpStatus.CREATED)
    @Operation(summary = "Create an account", description = "Works also where self-registration is off.")
    @Refuses({Code.INVALID_REQUEST, Code.ROLE_MISSING, Code.EMAIL_TAKEN, Code.RATE_LIMITED})
    Mono<ResponseEntity<Account>> createAccount(
            Administrator actor, @RequestBody AccountCreation request, Client client) {
        Fields fields = new Fields();
        Supplier<EmailAddress> email = fields.required("email", request.email(), EmailAddress::new);
        Supplier<Credential> credential = credential(request, fields);
        Supplier<Names> names = Names.read(fields, request.firstName(), request.lastName());
        List<String> roles = fields.optional("roles", request.roles(), known::parseKnown)
                .get()
                .orElse(List.of(Roles.USER));
        NewAccount account = new NewAccount(
                email.get(), credential.get(), names.get(), roles, requireNonNullElse(request.enabled(), true));
        return administration
                .create(actor, account, client)
                .map(created -> ResponseEntity.created(URI.create("/admin/accounts/" + created.id()))
                        .body(created));
    }

    private Supplier<Credential> credential(AccountCreation request, Fields fields) {
        if (!StringUtils.hasLength(request.passwordHash())) {
            return fields.required("password", request.password(), passwords::chosen);
        }
        if (StringUtils.hasLength(request.password())) {
            fields.reject("passwordHash", "cannot be given together with `password`");
        }
        return fields.required("passwordHash", request.passwordHash(), ImportedHash::parse);
    }

    @GetMapping("/{id}")
    @Operation(summary = "Read an account")
    @Refuses({Code.ROLE_MISSING, Code.NOT_FOUND})
    Mono<Account> readAccount(Administrator actor, @PathVariable String id) {
        return Ids.parse(id).flatMap(accounts::find).map(StoredAccount::account).switchIfEmpty(noSuchAccount());
    }

    @PatchMapping("/{id}")
    @Operation(summary = "Change roles, disable or enable", description = "A change ends all sessions of the account.")
    @Refuses({Code.INVALID_REQUEST, Code.ROLE_MISSING, Code.NOT_FOUND, Code.LAST_ADMINISTRATOR})
    Mono<Account> changeAccess(
            Administrator actor, @PathVariable String id, @RequestBody AccessChange change, Client client) {
        Fields fields = new Fields();
        if (change.roles() == null && change.enabled() == null) {
            fields.reject("roles", "is required unless `enabled` is given");
        }
        List<String> roles =
                fields.optional("roles", change.roles(), Roles::parse).get().orElse(null);
        return Ids.parse(id)
                .flatMap(account -> administration.change(
                        actor, account, new Administration.Access(roles, change.enabled()), client))
                .switchIfEmpty(noSuchAccount());
    }

    private static Mono<Account> noSuchAccount() {
        return Mono.error(() -> new Refusal(Code.NOT_FOUND, "No account has this id."));
    }
}
