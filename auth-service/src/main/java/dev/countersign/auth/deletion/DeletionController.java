package dev.countersign.auth.deletion;

import static io.swagger.v3.oas.annotations.media.Schema.RequiredMode.REQUIRED;

import dev.countersign.auth.callers.Administrator;
import dev.countersign.auth.callers.Member;
import dev.countersign.auth.credentials.Password;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Fields;
import dev.countersign.auth.request.Ids;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.media.Schema;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@Conditional(WhenDeletionIsOn.class)
final class DeletionController {
    private static final String EFFECT = "Ends its sessions and erases its books. This cannot be undone.";

    private final Deletions deletions;

    record Confirmation(
            @Schema(example = "a long passphrase", format = "password", requiredMode = REQUIRED) @Nullable
            String password) {
        @Override
        public String toString() {
            return "Confirmation";
        }
    }

    DeletionController(Deletions deletions) {
        this.deletions = deletions;
    }

    @PostMapping("/accounts/me/deletion")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(tags = "Accounts", summary = "Delete my account", description = EFFECT)
    @Refuses({Code.INVALID_REQUEST, Code.CREDENTIALS_INVALID, Code.LAST_ADMINISTRATOR, Code.RATE_LIMITED})
    Mono<Void> deleteOwnAccount(Member member, @RequestBody Confirmation confirmation, Client client) {
        Password password = new Fields()
                .required("password", confirmation.password(), Password::offered)
                .get();
        return deletions.byOwner(member, password, client).then();
    }

    @DeleteMapping("/admin/accounts/{id}")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(tags = "Administration", summary = "Delete an account", description = EFFECT)
    @Refuses({Code.ROLE_MISSING, Code.NOT_FOUND, Code.LAST_ADMINISTRATOR})
    Mono<Void> deleteAccount(Administrator actor, @PathVariable String id, Client client) {
        return Ids.parse(id)
                .flatMap(account -> deletions.byAdministrator(actor, account, client))
                .switchIfEmpty(Mono.error(() -> new Refusal(Code.NOT_FOUND, "No account has this id.")))
                .then();
    }
}
