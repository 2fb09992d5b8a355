package dev.countersign.books.library;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.countersign.tokens.problem.InvalidValue;

/** How far the reader has got. */
public enum Status {
    TO_READ("to-read"),
    READING("reading"),
    READ("read"),
    ABANDONED("abandoned");

    private final String text;

    Status(String text) {
        this.text = text;
    }

    @JsonValue
    public String text() {
        return text;
    }

    static Status of(String text) {
        for (Status status : values()) {
            if (status.text.equals(text)) {
                return status;
            }
        }
        throw new InvalidValue("must be to-read, reading, read or abandoned");
    }
}
