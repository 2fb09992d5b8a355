package dev.countersign.auth.sessions;

import dev.countersign.auth.callers.Member;
import dev.countersign.auth.openapi.Refuses;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Ids;
import dev.countersign.auth.request.Page;
import dev.countersign.auth.request.Paging;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Operation;
import io.swagger.v3.oas.annotations.tags.Tag;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

@RestController
@Tag(name = "Sessions")
final class SessionController {
    private final Sessions sessions;
    private final Logouts logouts;

    SessionController(Sessions sessions, Logouts logouts) {
        this.sessions = sessions;
        this.logouts = logouts;
    }

    @PostMapping("/auth/logout")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(summary = "Log out", description = "Ends this session. Every gateway stops accepting its access tokens.")
    Mono<Void> logOut(Member member, Client client) {
        return logouts.end(member.id(), member.session(), client).then();
    }

    @GetMapping("/auth/sessions")
    @Operation(summary = "List my sessions", description = "Newest first.")
    @Refuses(Code.INVALID_REQUEST)
    Mono<Page<Session>> listSessions(
            Member member,
            @RequestParam(defaultValue = "50") int limit,
            @RequestParam(required = false) @Nullable String cursor) {
        return sessions.list(member, Paging.of(limit, cursor));
    }

    @DeleteMapping("/auth/sessions")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(summary = "End all my sessions", description = "This one too.")
    Mono<Void> endAllSessions(Member member, Client client) {
        return logouts.endAll(member.id(), client).then();
    }

    @DeleteMapping("/auth/sessions/{id}")
    @ResponseStatus(HttpStatus.NO_CONTENT)
    @Operation(summary = "End one of my sessions")
    @Refuses(Code.NOT_FOUND)
    Mono<Void> endSession(Member member, @PathVariable String id, Client client) {
        return Ids.parse(id)
                .flatMap(session -> logouts.end(member.id(), session, client))
                .switchIfEmpty(Mono.error(() -> new Refusal(Code.NOT_FOUND, "You have no session with this id.")))
                .then();
    }
}
