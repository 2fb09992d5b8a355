package dev.countersign.decision.settings;

import org.jspecify.annotations.Nullable;

/** Where a route looks for the token besides the {@code Authorization} header. */
public record TokenCarriers(
        @Nullable String header,
        @Nullable String cookie,
        @Nullable String query) {
    static final TokenCarriers NONE = new TokenCarriers(null, null, null);

    static TokenCarriers read(Section section) {
        section.withKeys("header", "cookie", "query");
        TokenCarriers carriers =
                new TokenCarriers(name(section.at("header")), name(section.at("cookie")), name(section.at("query")));
        if (carriers.header != null && carriers.header.matches("(?i)authorization|cookie|host|content-length")) {
            throw section.at("header").wrong("it must be a header of its own; Authorization is always read");
        }
        return carriers;
    }

    private static @Nullable String name(Section section) {
        String name = section.text();
        if (name != null) {
            checkName(section, name);
        }
        return name;
    }

    static void checkName(Section section, String name) {
        if (!name.matches("[\\w.-]+")) {
            throw section.wrong("a name may hold only letters, digits, dots, dashes and underscores");
        }
    }
}
