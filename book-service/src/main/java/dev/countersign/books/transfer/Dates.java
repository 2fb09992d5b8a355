package dev.countersign.books.transfer;

import static java.lang.Integer.parseInt;

import dev.countersign.books.library.FieldRules;
import dev.countersign.tokens.problem.InvalidValue;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Month;
import java.time.Year;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The dates of one file. Whether 11/2/2020 is in February or in November is decided from all of them. */
final class Dates {
    enum Order {
        DAY_FIRST,
        MONTH_FIRST
    }

    private static final String YEAR_FIRST = "(\\d{4})[-/.](\\d{1,2})[-/.](\\d{1,2})";
    private static final String YEAR_LAST = "(\\d{1,2})([-/.]) ?(\\d{1,2})[-/.] ?(\\d{4}|\\d{2})";
    private static final Pattern YEAR_FIRST_DATE = Pattern.compile(YEAR_FIRST);
    private static final Pattern YEAR_LAST_DATE = Pattern.compile(YEAR_LAST);
    private static final Pattern NUMERIC_DATE = Pattern.compile(YEAR_FIRST + "|" + YEAR_LAST);
    private static final Pattern DAY_AND_NAME =
            Pattern.compile("(\\d{1,2})(?:st|nd|rd|th|\\.)?[ -]([a-z]{3,9})[.,]?[ -](\\d{4}|\\d{2})");
    private static final Pattern NAME_AND_DAY =
            Pattern.compile("([a-z]{3,9})\\.? (\\d{1,2})(?:st|nd|rd|th)?,? (\\d{4})");
    private static final Pattern SERIAL = Pattern.compile("([2-6]\\d{4})([.,]\\d+)?");
    private static final Pattern TIME = Pattern.compile(
            ",?[t ](\\d{1,2})(:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?) ?([ap]m)? ?(?:z|utc|([+-]\\d\\d(?::?\\d\\d)?))?$");
    private static final LocalDate SERIAL_ZERO = LocalDate.of(1899, 12, 30);

    private final @Nullable Order stated;
    private final Set<Order> shown = EnumSet.noneOf(Order.class);
    private boolean undecided;

    Dates(@Nullable Order stated) {
        this.stated = stated;
    }

    /** Takes note of a cell that can be read in only one order. Every cell is shown before any is read. */
    void learnFrom(String cell) {
        if (cell.isEmpty() || YEAR_FIRST_DATE.matcher(cell).matches()) {
            return;
        }
        for (String date : within(cell)) {
            Matcher parts = YEAR_LAST_DATE.matcher(date);
            if (parts.matches()) {
                Order forced = forced(parseInt(parts.group(1)), parseInt(parts.group(3)));
                if (forced != null) {
                    shown.add(forced);
                }
            }
        }
    }

    /** Whether a date was refused for its order since this was last asked. */
    boolean takeUndecided() {
        boolean was = undecided;
        undecided = false;
        return was;
    }

    /** The dates in a cell that may hold several, such as 2023/05/23-2023/06/07. */
    static List<String> within(String cell) {
        return NUMERIC_DATE
                .matcher(Cells.plain(cell))
                .results()
                .map(MatchResult::group)
                .toList();
    }

    /** The day as it is written, whatever time follows it. */
    LocalDate date(String cell) {
        try {
            return FieldRules.date(day(TIME.matcher(lowerCase(cell)).replaceFirst("")));
        } catch (DateTimeException impossible) {
            throw new InvalidValue("is not a day of the calendar");
        }
    }

    /** Midnight where there is no time, and UTC where there is no offset. */
    Instant instant(String cell) {
        LocalDate date = date(cell);
        Matcher time = TIME.matcher(lowerCase(cell));
        if (!time.find()) {
            return date.atStartOfDay().toInstant(ZoneOffset.UTC);
        }
        int hour = parseInt(time.group(1));
        if (time.group(3) != null) {
            hour = hour % 12 + (time.group(3).equals("pm") ? 12 : 0);
        }
        try {
            Instant instant = date.atTime(LocalTime.parse((hour < 10 ? "0" : "") + hour + time.group(2)))
                    .toInstant(time.group(4) == null ? ZoneOffset.UTC : ZoneOffset.of(time.group(4)));
            FieldRules.date(LocalDate.ofInstant(instant, ZoneOffset.UTC));
            return instant;
        } catch (DateTimeException impossible) {
            throw new InvalidValue("is not a time of day");
        }
    }

    private LocalDate day(String text) {
        Matcher parts = YEAR_FIRST_DATE.matcher(text);
        if (parts.matches()) {
            return LocalDate.of(year(parts.group(1)), parseInt(parts.group(2)), parseInt(parts.group(3)));
        }
        if (parts.usePattern(YEAR_LAST_DATE).matches()) {
            int first = parseInt(parts.group(1));
            int second = parseInt(parts.group(3));
            return order(first, second, parts.group(2)) == Order.DAY_FIRST
                    ? LocalDate.of(year(parts.group(4)), second, first)
                    : LocalDate.of(year(parts.group(4)), first, second);
        }
        if (parts.usePattern(DAY_AND_NAME).matches()) {
            return LocalDate.of(year(parts.group(3)), month(parts.group(2)), parseInt(parts.group(1)));
        }
        if (parts.usePattern(NAME_AND_DAY).matches()) {
            return LocalDate.of(year(parts.group(3)), month(parts.group(1)), parseInt(parts.group(2)));
        }
        if (parts.usePattern(SERIAL).matches()) {
            return SERIAL_ZERO.plusDays(parseInt(parts.group(1)));
        }
        throw notADate();
    }

    private Order order(int first, int second, String separator) {
        Order forced = forced(first, second);
        if (forced != null) {
            return forced;
        }
        if (stated != null) {
            return stated;
        }
        if (shown.size() == 1) {
            return shown.iterator().next();
        }
        // No country writes the month first with dots.
        if (first == second || first > 12 || (shown.isEmpty() && separator.equals("."))) {
            return Order.DAY_FIRST;
        }
        undecided = true;
        throw new InvalidValue("is ambiguous: the file does not show whether the day or the month comes first"
                + " (to add such dates, import it again with dateOrder=day-first or dateOrder=month-first)");
    }

    private static @Nullable Order forced(int first, int second) {
        if ((first > 12) == (second > 12) || Math.max(first, second) > 31 || Math.min(first, second) == 0) {
            return null;
        }
        return first > 12 ? Order.DAY_FIRST : Order.MONTH_FIRST;
    }

    /** Two digits mean the latest such year that is at most a year ahead. */
    private static int year(String digits) {
        int latest = Year.now(ZoneOffset.UTC).getValue() + 1;
        return digits.length() == 4 ? parseInt(digits) : latest - Math.floorMod(latest - parseInt(digits), 100);
    }

    private static Month month(String name) {
        return Arrays.stream(Month.values())
                .filter(month -> month.name().startsWith(name.toUpperCase(Locale.ROOT)))
                .findFirst()
                .orElseThrow(Dates::notADate);
    }

    private static String lowerCase(String cell) {
        return Cells.plain(cell).toLowerCase(Locale.ROOT);
    }

    private static InvalidValue notADate() {
        return new InvalidValue("is not a whole date, such as 2024-01-31");
    }
}
