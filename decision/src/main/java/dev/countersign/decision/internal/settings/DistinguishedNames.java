package dev.countersign.decision.internal.settings;

import dev.countersign.tokens.Json;
import java.util.List;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Commas part a list, and also an LDAP name. Any one entry of a rule gets in, so a group named {@code dc=shop} would. */
public final class DistinguishedNames {

    private static final Logger log = LoggerFactory.getLogger(DistinguishedNames.class);
    private static final Pattern ONE_PART = Pattern.compile("[A-Za-z]+ ?=[^,]+");

    private DistinguishedNames() {}

    /** Only a warning: such a list has always been allowed, and may be meant. */
    public static List<String> warnIfSplit(String key, List<String> values) {
        if (values.stream().filter(ONE_PART.asMatchPredicate()).count() > 1) {
            log.warn(
                    "{} looks like a distinguished name that was split at its commas, so any one of {} gets in;"
                            + " for one name write [{}]",
                    key,
                    Json.quote(values),
                    Json.quote(String.join(",", values)));
        }
        return values;
    }
}
