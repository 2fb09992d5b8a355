package dev.countersign.decision.internal.settings;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.Durations;
import dev.countersign.tokens.Json;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.util.StringUtils;
import org.springframework.util.unit.DataSize;

/** Reads one key's text as a flag, a count, a duration or a size, or says what the key takes. */
public record Value(Section section) {
    public static final String COUNT = "[1-9]\\d{0,8}";

    private static final Logger log = LoggerFactory.getLogger(Value.class);
    private static final Pattern PART_OF_LDAP_NAME = Pattern.compile("[A-Za-z]+ ?=[^,]+");

    private static final Pattern OPERATOR = Pattern.compile("^[!^~<>]|\\*|\\$$|\\.\\+");

    /** For values that a rule compares letter by letter. It only warns of those that look like something else, since they may be meant. */
    public static List<String> literals(String key, List<String> values) {
        values.stream()
                .filter(OPERATOR.asPredicate())
                .findFirst()
                .ifPresent(value -> log.warn(
                        "{}: {} is compared letter by letter, and is no pattern or negation; for those, write an expression under allow",
                        key,
                        Json.quote(value)));
        // Commas part a list and also an LDAP name, and any one entry of a rule gets in.
        if (values.stream().filter(PART_OF_LDAP_NAME.asMatchPredicate()).count() > 1) {
            log.warn(
                    "{} looks like a distinguished name that was split at its commas, so any one of {} gets in; for one name write [{}]",
                    key,
                    Json.quote(values),
                    Json.quote(String.join(",", values)));
        }
        return values;
    }

    public boolean flag() {
        String text = requireNonNullElse(section.text(), "false").toLowerCase(Locale.ROOT);
        if (!text.matches("true|false")) {
            throw section.wrong("it must be true or false");
        }
        return text.equals("true");
    }

    /** One of an enum's constants, written in lower case with dashes. */
    public <E extends Enum<E>> E choice(E fallback) {
        return section.isSet() ? constant(fallback.getDeclaringClass(), section.required()) : fallback;
    }

    /** Any number of them. */
    public <E extends Enum<E>> Set<E> choices(Class<E> type) {
        return section.unlessEmpty().list().stream()
                .map(written -> constant(type, written))
                .collect(Collectors.toUnmodifiableSet());
    }

    private <E extends Enum<E>> E constant(Class<E> type, String written) {
        List<String> names = new ArrayList<>();
        for (E constant : type.getEnumConstants()) {
            String name = constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
            if (name.equalsIgnoreCase(written)) {
                return constant;
            }
            names.add(name);
        }
        String last = names.remove(names.size() - 1);
        throw section.wrong("it must be " + String.join(", ", names) + " or " + last);
    }

    public int integer() {
        String text = requireNonNullElse(section.text(), "0");
        if (!text.matches("-?\\d{1,9}")) {
            throw section.wrong("it must be a whole number");
        }
        return Integer.parseInt(text);
    }

    public int count(int fallback) {
        return section.isSet() ? count() : fallback;
    }

    public int count() {
        if (!section.required().matches(COUNT)) {
            throw section.wrong("it must be a whole number from 1 to 999999999");
        }
        return Integer.parseInt(section.required());
    }

    public Duration duration(Duration fallback, Duration least) {
        String text = section.text();
        if (text == null) {
            return fallback;
        }
        try {
            Duration duration = DurationStyle.detectAndParse(text.replace(" ", ""));
            if (!text.matches("0*[1-9]\\d*") && duration.compareTo(least) >= 0 && duration.toDays() <= 3650) {
                return duration;
            }
        } catch (IllegalArgumentException unreadable) {
            throw notADuration(least);
        }
        throw notADuration(least);
    }

    private SettingsException notADuration(Duration least) {
        return section.wrong("it must be a duration with its unit, such as 30s, 5m or 24h, from "
                + Durations.inWords(least) + " to 10 years");
    }

    public int bytes(int fallback) {
        return (int) bytes(fallback, 1 << 30);
    }

    public long bytes(long fallback, long most) {
        String text = section.text();
        if (text == null) {
            return fallback;
        }
        try {
            long bytes = DataSize.parse(text.toUpperCase(Locale.ROOT)).toBytes();
            if (bytes >= 1024 && bytes <= most) {
                return bytes;
            }
        } catch (IllegalArgumentException unreadable) {
            throw section.wrong("it must be a size such as 16KB or 1MB");
        }
        throw section.wrong("it must be from 1KB to " + (most >> 30) + "GB");
    }

    /** A list whose entries may also be parted by spaces, as OAuth writes scopes. */
    public List<String> words() {
        return section.list().stream()
                .flatMap(entry -> Arrays.stream(StringUtils.tokenizeToStringArray(entry, " ")))
                .toList();
    }

    /** The name of a header, a cookie or a parameter. */
    public String checkedName(String name) {
        if (!name.matches("[\\w.-]+")) {
            throw section.wrong("a name may hold only letters, digits, dots, dashes and underscores");
        }
        return name;
    }
}
