package dev.countersign.books.transfer;

import java.util.regex.Pattern;

/**
 * Keeps text as text in a spreadsheet, by an apostrophe in front. Text that has such an apostrophe already gets one
 * more, so that taking one away always gives the original.
 */
final class Formulas {
    private static final String FORMULA = "['\"\\p{Zs}]*+[=+\\-@＝＋－＠]";
    /** 007 would lose its zeros and 11/22/63 become a date. A short whole number shows as it is. */
    private static final String NUMBER_OR_DATE = "'*+(?![1-9]\\d{0,10}\\z)[.(]?\\d[\\d .,:/%()Ee+-]*+\\z";

    private static final String RISKY_START = "(?=" + FORMULA + "|'*+[\\t\\r\\n]|" + NUMBER_OR_DATE + ")";
    private static final String RISKY_INSIDE = "(?=" + FORMULA + ")";
    /** A spreadsheet that is set to semicolons or tabs overlooks the quotes, and starts a cell in these places too. */
    private static final String INSIDE = "(?<=[;\\t\\r\\n])";

    private static final Pattern RISK = Pattern.compile("\\A" + RISKY_START + "|" + INSIDE + RISKY_INSIDE);
    private static final Pattern GUARD = Pattern.compile("\\A'" + RISKY_START + "|" + INSIDE + "'" + RISKY_INSIDE);

    private Formulas() {}

    static String guard(String text) {
        return RISK.matcher(text).replaceAll("'");
    }

    static String unguard(String cell) {
        return GUARD.matcher(cell).replaceAll("");
    }
}
