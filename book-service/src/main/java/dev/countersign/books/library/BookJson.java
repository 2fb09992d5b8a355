package dev.countersign.books.library;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.problem.InvalidValue;
import dev.countersign.tokens.problem.NearMiss;
import dev.countersign.tokens.problem.Refusal;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** Reads a request's body field by field. Binding it to a class would stop at the first field of a wrong type. */
final class BookJson {
    private static final int MAX_UNKNOWN_FIELDS_NAMED = 20;

    private final ObjectNode body;
    private final FieldErrors errors = new FieldErrors();
    /** From the start, the fields that only the service sets: a book may be sent back as it was read. */
    private final Set<String> known = new HashSet<>(Set.of("id", "createdAt", "updatedAt"));

    private BookJson(ObjectNode body) {
        this.body = body;
    }

    static BookFields read(JsonNode body) {
        return new BookJson(object(body)).fields();
    }

    /** JSON Merge Patch (RFC 7396). A book has no nested object, and a null field is the same as an absent one. */
    static BookFields merge(BookFields current, JsonNode patch) {
        ObjectNode merged = JsonMapper.shared().valueToTree(current);
        return read(merged.setAll(object(patch)));
    }

    private BookFields fields() {
        String title = required("title");
        String author = required("author");
        String notes = optional("notes", node -> FieldRules.prose(text(node)));
        String review = optional("review", node -> FieldRules.prose(text(node)));
        String isbn = optional("isbn", node -> FieldRules.isbn(text(node)));
        Status status = optional("status", node -> Status.of(text(node)));
        Double rating = optional("rating", node -> FieldRules.rating(number(node)));
        List<String> tags = optional("tags", node -> FieldRules.tags(texts(node)));
        Integer pages = optional("pages", node -> FieldRules.pages(number(node)));
        LocalDate startedOn = optional("startedOn", BookJson::date);
        LocalDate finishedOn = optional("finishedOn", BookJson::date);
        if (!FieldRules.inOrder(startedOn, finishedOn)) {
            errors.add("finishedOn", "must not be before startedOn");
        }
        body.propertyNames().stream()
                .filter(name -> !known.contains(name))
                .limit(MAX_UNKNOWN_FIELDS_NAMED)
                .forEach(name -> errors.add(name, "is not a field of a book" + suggestion(name)));
        errors.refuseIfAny();
        return new BookFields(
                requireNonNull(title),
                requireNonNull(author),
                notes,
                review,
                isbn,
                requireNonNullElse(status, Status.TO_READ),
                rating,
                requireNonNullElse(tags, List.of()),
                pages,
                startedOn,
                finishedOn);
    }

    private String suggestion(String unknown) {
        return NearMiss.of(unknown, known)
                .map(meant -> "; did you mean " + meant + "?")
                .orElse("");
    }

    private @Nullable String required(String field) {
        if (!body.hasNonNull(field)) {
            errors.add(field, "is required");
        }
        return optional(field, node -> FieldRules.name(text(node)));
    }

    private <T> @Nullable T optional(String field, Function<JsonNode, @Nullable T> rule) {
        known.add(field);
        return errors.check(field, body.hasNonNull(field) ? body.get(field) : null, rule);
    }

    private static ObjectNode object(JsonNode body) {
        if (body instanceof ObjectNode object) {
            return object;
        }
        throw Refusal.invalid("body", "must be a JSON object");
    }

    private static String text(JsonNode node) {
        if (!node.isString()) {
            throw new InvalidValue("must be a string");
        }
        return node.stringValue();
    }

    private static List<String> texts(JsonNode node) {
        if (!node.isArray() || !node.valueStream().allMatch(JsonNode::isString)) {
            throw new InvalidValue("must be an array of strings");
        }
        return node.valueStream().map(JsonNode::stringValue).toList();
    }

    private static double number(JsonNode node) {
        if (!node.isNumber()) {
            throw new InvalidValue("must be a number");
        }
        return node.numberValue().doubleValue();
    }

    private static LocalDate date(JsonNode node) {
        try {
            return FieldRules.date(LocalDate.parse(text(node)));
        } catch (DateTimeParseException notADate) {
            throw new InvalidValue("must be a date such as 2024-01-31");
        }
    }
}
