package dev.countersign.auth.database;

import static java.util.Objects.requireNonNull;

import io.r2dbc.spi.Readable;
import org.jspecify.annotations.Nullable;

/** The columns of one row. */
public final class Columns {
    private final Readable row;

    Columns(Readable row) {
        this.row = row;
    }

    public <T> T get(String column, Class<T> type) {
        return requireNonNull(row.get(column, type), column);
    }

    public <T> @Nullable T optional(String column, Class<T> type) {
        return row.get(column, type);
    }

    public @Nullable String optionalText(String column) {
        return row.get(column, String.class);
    }
}
