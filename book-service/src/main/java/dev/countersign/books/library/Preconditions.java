package dev.countersign.books.library;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import org.springframework.http.ETag;
import org.springframework.http.HttpHeaders;

/** Conditional requests (RFC 9110, section 13). An {@code If-Match} that cannot be parsed matches nothing. */
final class Preconditions {
    private Preconditions() {}

    /** Spring answers a matching {@code If-None-Match} with 304. */
    static void checkRead(HttpHeaders request, Book book) {
        List<String> expected = request.getOrEmpty(HttpHeaders.IF_MATCH);
        if (!expected.isEmpty() && !anyMatches(expected, book, true)) {
            throw new Refusal(
                    Code.VERSION_CONFLICT,
                    "If-Match is not this book's ETag, which is now " + book.etag()
                            + ", quotes included. Read the book again and repeat your change.");
        }
    }

    static void checkWrite(HttpHeaders request, Book book) {
        checkRead(request, book);
        if (anyMatches(request.getOrEmpty(HttpHeaders.IF_NONE_MATCH), book, false)) {
            throw new Refusal(Code.VERSION_CONFLICT, "If-None-Match matches this book, so it was left as it is.");
        }
    }

    private static boolean anyMatches(List<String> headers, Book book, boolean strong) {
        ETag current = ETag.create(book.etag());
        return headers.stream()
                .flatMap(header -> ETag.parse(header).stream())
                .anyMatch(tag -> tag.isWildcard() || tag.compare(current, strong));
    }
}
