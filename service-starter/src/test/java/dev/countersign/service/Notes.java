package dev.countersign.service;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import io.r2dbc.spi.R2dbcTimeoutException;
import jakarta.validation.Valid;
import jakarta.validation.constraints.Max;
import jakarta.validation.constraints.NotBlank;
import java.net.ConnectException;
import java.security.Principal;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;
import org.springframework.http.CacheControl;
import org.springframework.http.ResponseEntity;
import org.springframework.security.access.prepost.PreAuthorize;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;

/** The service under test: an endpoint for each way of using the starter. */
@RestController
class Notes {
    record Note(
            @NotBlank String title,
            @JsonProperty("page_count") @Max(10) Integer pageCount,
            List<String> tags) {}

    @GetMapping("/me")
    Caller me(Caller caller) {
        return caller;
    }

    @GetMapping("/me/otherwise")
    Mono<List<String>> otherwise(@AuthenticationPrincipal(expression = "subject") String subject, Principal principal) {
        return Caller.current().map(current -> List.of(subject, principal.getName(), current.subject()));
    }

    @GetMapping("/open/greeting")
    String greeting(@Nullable Caller caller) {
        return caller == null ? "stranger" : caller.subject();
    }

    @GetMapping("/open/needs-caller")
    String needsCaller(@AuthenticationPrincipal Caller caller) {
        return caller.subject();
    }

    @PostMapping("/open/greeting")
    String changeGreeting() {
        return "changed";
    }

    @GetMapping({"/admin", "/open/admin"})
    @PreAuthorize("hasRole('ADMIN')")
    Mono<String> admin() {
        return Mono.just("admin");
    }

    @GetMapping("/export")
    @PreAuthorize("hasAnyRole('USER', 'ADMIN') and hasAuthority('SCOPE_notes.read')")
    Mono<String> export() {
        return Mono.just("export");
    }

    @GetMapping("/staff")
    @PreAuthorize("principal.idp == 'staff'")
    Mono<String> staff() {
        return Mono.just("staff");
    }

    @PostMapping("/notes")
    Note add(@Valid @RequestBody Note note) {
        return note;
    }

    @GetMapping("/notes")
    int list(@RequestParam("page-size") @Max(500) int size) {
        return size;
    }

    @PostMapping("/tree")
    Mono<JsonNode> tree(@RequestBody Mono<JsonNode> tree) {
        return tree;
    }

    @PostMapping("/stream")
    Mono<Long> stream(@RequestBody Flux<Note> notes) {
        return notes.count();
    }

    @PostMapping("/form")
    Mono<Map<String, String>> form(ServerWebExchange exchange) {
        return exchange.getFormData().map(form -> form.toSingleValueMap());
    }

    @GetMapping("/cached")
    ResponseEntity<String> cached() {
        return ResponseEntity.ok().cacheControl(CacheControl.noCache()).body("cached");
    }

    @GetMapping("/mdc")
    Mono<String> mdc() {
        return Mono.fromSupplier(() -> MDC.get("requestId")).subscribeOn(Schedulers.parallel());
    }

    @GetMapping("/fail/{how}")
    Mono<String> fail(@PathVariable String how) {
        return Mono.error(
                switch (how) {
                    case "refusal" -> new Refusal(Code.VERSION_CONFLICT, "Read it again.");
                    case "unreachable" -> new IllegalStateException(new ConnectException("internals"));
                    case "pool" -> new R2dbcTimeoutException("internals");
                    case "shutdown" -> new R2dbcNonTransientResourceException("internals", "57P01");
                    case "sql" -> new R2dbcNonTransientResourceException("internals", "22012");
                    default -> new IllegalStateException("internals");
                });
    }
}
