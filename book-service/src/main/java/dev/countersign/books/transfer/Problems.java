package dev.countersign.books.transfer;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** What an import could not use. The list is bounded, and says so when it is cut. */
final class Problems {
    static final int MAX_LISTED = 10_000;

    record Problem(int row, String message) {}

    private final List<Problem> listed = new ArrayList<>();
    private int unlisted;
    private int firstUnlistedRow = Integer.MAX_VALUE;

    void add(int row, String message) {
        if (listed.size() < MAX_LISTED) {
            listed.add(new Problem(row, message));
        } else {
            unlisted++;
            firstUnlistedRow = Math.min(firstUnlistedRow, row);
        }
    }

    List<Problem> byRow() {
        List<Problem> sorted = new ArrayList<>(listed);
        sorted.sort(Comparator.comparingInt(Problem::row));
        if (unlisted > 0) {
            sorted.add(new Problem(firstUnlistedRow, unlisted + " more problems, from this row on, are not listed."));
        }
        return sorted;
    }
}
