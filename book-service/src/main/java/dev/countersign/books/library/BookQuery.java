package dev.countersign.books.library;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.problem.InvalidValue;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.util.MultiValueMap;

/** Which books to list, in which order, and from where. */
record BookQuery(
        Search search,
        @Nullable Status status,
        List<String> tags,
        Sort sort,
        int limit,
        Sort.@Nullable Position after) {

    static final int MAX_LIMIT = 500;
    private static final int DEFAULT_LIMIT = 50;

    /** An empty parameter, as a form sends it, is the same as an absent one. */
    static BookQuery of(MultiValueMap<String, String> parameters) {
        FieldErrors errors = new FieldErrors();
        Search search = errors.check("q", one(parameters, "q", errors), q -> Search.of(FieldRules.storable(q, 200)));
        Status status = errors.check("status", one(parameters, "status", errors), Status::of);
        List<String> tags = errors.check("tag", all(parameters, "tag"), FieldRules::tags);
        Sort sort = errors.check("sort", requireNonNullElse(one(parameters, "sort", errors), "-createdAt"), Sort::of);
        Integer limit = errors.check("limit", one(parameters, "limit", errors), BookQuery::limit);
        Sort.Position after =
                sort == null ? null : errors.check("cursor", one(parameters, "cursor", errors), sort::position);
        errors.refuseIfAny();
        return new BookQuery(
                requireNonNullElse(search, Search.NONE),
                status,
                requireNonNullElse(tags, List.of()),
                requireNonNull(sort),
                requireNonNullElse(limit, DEFAULT_LIMIT),
                after);
    }

    /** Every book, oldest first. No edit moves a book in this order. */
    static BookQuery everything(@Nullable String cursor) {
        Sort sort = Sort.of("createdAt");
        return new BookQuery(
                Search.NONE, null, List.of(), sort, MAX_LIMIT, cursor == null ? null : sort.position(cursor));
    }

    private static int limit(String text) {
        int limit = text.matches("\\d{1,3}") ? Integer.parseInt(text) : 0;
        if (limit < 1 || limit > MAX_LIMIT) {
            throw new InvalidValue("must be a whole number from 1 to " + MAX_LIMIT);
        }
        return limit;
    }

    private static @Nullable String one(MultiValueMap<String, String> parameters, String name, FieldErrors errors) {
        List<String> values = all(parameters, name);
        if (values.size() > 1) {
            errors.add(name, "must be given only once");
        }
        return values.isEmpty() ? null : values.get(0);
    }

    private static List<String> all(MultiValueMap<String, String> parameters, String name) {
        return parameters.getOrDefault(name, List.of()).stream()
                .filter(value -> value != null && !value.isBlank())
                .toList();
    }
}
