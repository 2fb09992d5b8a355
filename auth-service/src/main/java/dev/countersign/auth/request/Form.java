package dev.countersign.auth.request;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.util.MultiValueMap;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** A request body of type {@code application/x-www-form-urlencoded}. The query is never read: it ends up in logs. */
public final class Form {
    private final MultiValueMap<String, String> values;

    private Form(MultiValueMap<String, String> values) {
        this.values = values;
    }

    public static Mono<Form> of(ServerWebExchange exchange) {
        return exchange.getFormData().map(Form::new);
    }

    public @Nullable String text(String field) {
        List<String> given = values.getOrDefault(field, List.of());
        if (given.size() > 1) {
            throw Refusal.invalid(field, "must be given once");
        }
        return given.isEmpty() ? null : given.get(0);
    }

    public boolean checkbox(String field) {
        return switch (requireNonNullElse(text(field), "").toLowerCase(Locale.ROOT)) {
            case "true", "on", "yes", "1" -> true;
            case "false", "off", "no", "0", "" -> false;
            default -> throw Refusal.invalid(field, "must be true or false");
        };
    }
}
