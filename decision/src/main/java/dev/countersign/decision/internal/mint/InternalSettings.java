package dev.countersign.decision.internal.mint;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.settings.Section;
import java.time.Duration;
import java.util.Set;

/** The form of the internal token. */
public record InternalSettings(String issuer, Duration lifetime, String type) {
    /** The {@code idp} of tokens in which the gateway speaks for itself. No issuer can have this name. */
    public static final String OWN_NAME = "@gateway";

    /** The {@code idp} of tokens in which a service speaks for itself. No issuer can have this name either. */
    public static final String SERVICES = "@service";

    public static InternalSettings read(Section section) {
        section.withKeys("issuer", "lifetime", "type", "key-period", "key-file");
        String type = requireNonNullElse(section.at("type").text(), "at+jwt");
        if (!Set.of("at+jwt", "JWT").contains(type)) {
            throw section.at("type").wrong("it must be at+jwt or JWT");
        }
        return new InternalSettings(
                requireNonNullElse(section.at("issuer").text(), "https://countersign.internal"),
                section.value("lifetime").duration(Duration.ofSeconds(60), Duration.ofSeconds(1)),
                type);
    }
}
