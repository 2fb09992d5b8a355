package dev.countersign.books.transfer;

import dev.countersign.books.library.Book;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A book read from a file, with what tells whether it is in the library already.
 *
 * @param origin the same for this row in any copy of the file, also after the reader has rated or reshelved the book
 * @param identity the same for two rows of one file only if they are one book
 * @param exportedId the book's id, if the file is our own export
 * @param datesPending a date is missing because day and month could not be told apart
 */
record Incoming(
        int row,
        Book book,
        UUID origin,
        UUID identity,
        @Nullable UUID exportedId,
        boolean datesPending) {}
