package dev.countersign.auth.pages;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.ResponseEntity;

/** What one page shows, in the order of {@code pages/page.html}. The template escapes every text. */
final class Page {
    private final Map<String, Object> model = new HashMap<>();
    private final List<Map<String, Object>> fields = new ArrayList<>();
    private final List<Map<String, String>> hidden = new ArrayList<>();
    private final List<Map<String, String>> links = new ArrayList<>();
    private int status = 200;
    private @Nullable Duration retryAfter;

    /** The fields of the forms. Password managers go by {@code autocomplete}. */
    enum Field {
        EMAIL("email", "E-mail address", "username"),
        PASSWORD("password", "Password", "current-password"),
        NEW_PASSWORD("password", "Choose a password", "new-password"),
        FIRST_NAME("firstName", "First name (optional)", "given-name"),
        LAST_NAME("lastName", "Last name (optional)", "family-name");

        private final String key;
        private final String label;
        private final String autocomplete;

        Field(String key, String label, String autocomplete) {
            this.key = key;
            this.label = label;
            this.autocomplete = autocomplete;
        }
    }

    Page(String title) {
        model.putAll(Map.of("title", title, "fields", fields, "hidden", hidden, "links", links));
    }

    Page text(String... paragraphs) {
        return with("paragraphs", List.of(paragraphs));
    }

    Page form(String action, String button) {
        return with("action", action).with("button", button);
    }

    Page field(Field field, @Nullable String value) {
        Map<String, Object> shown = new HashMap<>(Map.of(
                "name", field.key, "label", field.label, "autocomplete", field.autocomplete, field.name(), true));
        shown.put("value", requireNonNullElse(value, ""));
        fields.add(shown);
        return this;
    }

    Page hidden(String name, String value) {
        hidden.add(Map.of("name", name, "value", value));
        return this;
    }

    Page link(String label, String url) {
        links.add(Map.of("label", label, "url", url));
        return this;
    }

    /** Any other part of the template, by its name there. */
    Page with(String part, Object value) {
        model.put(part, value);
        return this;
    }

    Page status(int status) {
        this.status = status;
        return this;
    }

    /** The same form again, with the reason in a visitor's words. A refusal that is not about the form is thrown on. */
    Page refused(Refusal refusal) {
        retryAfter = refusal.retryAfter();
        String alert = switch (refusal.code()) {
            case CREDENTIALS_INVALID -> "The e-mail address or the password is wrong.";
            case EMAIL_TAKEN -> "An account has this e-mail address already. Log in, or reset its password.";
            case RATE_LIMITED ->
                "There have been too many attempts. Try again in " + inWords(requireNonNull(retryAfter)) + ".";
            case INVALID_REQUEST -> "Please check what you typed.";
            default -> throw refusal;
        };
        refusal.errors()
                .forEach(error -> fields.stream()
                        .filter(field -> error.field().equals(field.get("name")))
                        .forEach(field -> field.put("error", "This " + error.message() + ".")));
        return with("alert", alert)
                .status(
                        refusal.code() == Code.CREDENTIALS_INVALID
                                ? 400
                                : refusal.code().status());
    }

    private static String inWords(Duration wait) {
        long seconds = Math.max(2, wait.toSeconds());
        return seconds < 120 ? seconds + " seconds" : ((seconds + 59) / 60) + " minutes";
    }

    /** The cursor starts in the first field that is wrong, or else in the first that is empty. */
    Map<String, Object> model() {
        Stream.concat(
                        fields.stream().filter(field -> field.containsKey("error")),
                        fields.stream().filter(field -> "".equals(field.get("value"))))
                .findFirst()
                .ifPresent(field -> field.put("focus", true));
        return model;
    }

    boolean hasForm() {
        return model.containsKey("action");
    }

    ResponseEntity.BodyBuilder head() {
        ResponseEntity.BodyBuilder head = ResponseEntity.status(status);
        return retryAfter == null ? head : head.header(HttpHeaders.RETRY_AFTER, String.valueOf(retryAfter.toSeconds()));
    }
}
