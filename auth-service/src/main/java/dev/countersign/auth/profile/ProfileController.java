package dev.countersign.auth.profile;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.accounts.Names;
import dev.countersign.auth.accounts.StoredAccount;
import dev.countersign.auth.callers.Member;
import dev.countersign.auth.callers.Members;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.credentials.PasswordPolicy;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.openapi.NewPassword;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.tokens.problem.Code;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Content;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.tags.Tag;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PatchMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@RequestMapping("/accounts/me")
@Tag(name = "Accounts")
final class ProfileController {
    private final PasswordPolicy passwords;
    private final Database database;
    private final Accounts accounts;
    private final PasswordChanges passwordChanges;

    /** Describes the body only: a record could not tell a missing name from a null one. */
    record ProfileChange(
            @Schema(
                    example = "Ada",
                    maxLength = Names.MAX_LENGTH,
                    types = {"string", "null"})
            @Nullable
            String firstName,

            @Schema(
                    example = "King",
                    maxLength = Names.MAX_LENGTH,
                    types = {"string", "null"})
            @Nullable
            String lastName) {}

    record PasswordChange(
            @Schema(example = "a long passphrase", format = "password", requiredMode = REQUIRED) @Nullable
            String currentPassword,

            @NewPassword @Nullable String newPassword) {
        @Override
        public String toString() {
            return "PasswordChange";
        }
    }

    ProfileController(Database database, Accounts accounts, PasswordChanges passwordChanges, PasswordPolicy passwords) {
        this.passwords = passwords;
        this.database = database;
        this.accounts = accounts;
        this.passwordChanges = passwordChanges;
    }

    @GetMapping
    @Operation(summary = "Read my account")
    Account readProfile(Member member) {
        return member.stored().account();
    }

    @PatchMapping
    @Operation(
            summary = "Change my names",
            description = "A name that is left out stays; null clears it.",
            requestBody =
                    @io.swagger.v3.oas.annotations.parameters.RequestBody(
                            content =
                                    @Content(
                                            mediaType = "application/json",
                                            schema = @Schema(implementation = ProfileChange.class))))
    @Refuses(Code.INVALID_REQUEST)
    Mono<Account> changeProfile(Member member, @RequestBody Map<String, Object> patch) {
        return database.transaction(accounts.lock(member.id())
                .switchIfEmpty(Members.sessionEnded())
                .map(StoredAccount::account)
                .flatMap(account -> accounts.rename(account, ProfilePatch.apply(patch, account))));
    }

    @PutMapping("/password")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(summary = "Change my password", description = "Ends every session but this one.")
    @Refuses({Code.INVALID_REQUEST, Code.CREDENTIALS_INVALID, Code.RATE_LIMITED})
    Mono<Void> changePassword(Member member, @RequestBody PasswordChange change, Client client) {
        Fields fields = new Fields();
        Supplier<Password> current = fields.required("currentPassword", change.currentPassword(), Password::offered);
        Supplier<Password> next = fields.required("newPassword", change.newPassword(), passwords::chosen);
        return passwordChanges.change(member, current.get(), next.get(), client);
    }
}
