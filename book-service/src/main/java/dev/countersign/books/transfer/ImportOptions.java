package dev.countersign.books.transfer;

import dev.countersign.tokens.problem.Refusal;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;
import org.springframework.http.MediaType;

/** What the sender says about a file, for where the file itself does not tell. */
record ImportOptions(@Nullable Charset encoding, Dates.@Nullable Order dateOrder) {

    static ImportOptions of(String encoding, String dateOrder, @Nullable MediaType contentType) {
        return new ImportOptions(
                encoding.isEmpty() ? declared(contentType) : named(encoding),
                switch (dateOrder) {
                    case "" -> null;
                    case "day-first" -> Dates.Order.DAY_FIRST;
                    case "month-first" -> Dates.Order.MONTH_FIRST;
                    default -> throw Refusal.invalid("dateOrder", "must be day-first or month-first");
                });
    }

    /** Many HTTP clients add one of these two by themselves, whatever the file is, so they tell nothing. */
    private static @Nullable Charset declared(@Nullable MediaType contentType) {
        Charset charset = contentType == null ? null : contentType.getCharset();
        return StandardCharsets.UTF_8.equals(charset) || StandardCharsets.ISO_8859_1.equals(charset) ? null : charset;
    }

    private static Charset named(String encoding) {
        try {
            return Charset.forName(encoding);
        } catch (IllegalArgumentException unknown) {
            throw Refusal.invalid("encoding", "must be the name of an encoding, such as windows-1252");
        }
    }
}
