package dev.countersign.auth.profile;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.tokens.problem.Code;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.tags.Tag;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@Tag(name = "Accounts")
final class RegistrationController {
    private final Registrations registrations;

    RegistrationController(Registrations registrations) {
        this.registrations = registrations;
    }

    @PostMapping("/accounts")
    @ResponseStatus(HttpStatus.CREATED)
    @Operation(summary = "Register", description = "Makes an account with the role USER. Log in next.")
    @Refuses({Code.INVALID_REQUEST, Code.REGISTRATION_CLOSED, Code.EMAIL_TAKEN, Code.RATE_LIMITED})
    Mono<Account> register(@RequestBody Registrations.Registration request, Client client) {
        return registrations.register(request, client);
    }
}
