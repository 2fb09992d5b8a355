package dev.countersign.books.transfer;

import java.util.List;

/** Every row is either created or skipped. A row that is skipped with no problem was in the library already. */
record ImportReport(int created, int skipped, List<Problems.Problem> problems, List<String> ignoredColumns) {}
