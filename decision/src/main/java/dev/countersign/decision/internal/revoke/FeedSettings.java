package dev.countersign.decision.internal.revoke;

import dev.countersign.decision.internal.issuer.KeyOrigin;
import dev.countersign.decision.internal.settings.Section;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An issuer's revocation feed.
 *
 * @param audience of the token with which the gateway reads it
 * @param maxSilence after which the issuer's tokens get 503; null to serve on
 */
record FeedSettings(
        List<URI> replicas, String audience, @Nullable Duration maxSilence) {
    /** A feed keeps an entry for a fixed time past the token's expiry; more skew would bring the token back. */
    private static final Duration MAX_SKEW = Duration.ofMinutes(5);

    static @Nullable FeedSettings read(Section issuer, Duration skew) {
        Section section = issuer.at("revocations").withKeys("uri", "audience", "max-silence");
        if (!section.isSet()) {
            return null;
        }
        if (skew.compareTo(MAX_SKEW) > 0) {
            throw issuer.at("clock-skew").wrong("with revocations it may be 5m at most");
        }
        if (!section.at("uri").isSet()) {
            throw section.at("uri").wrong("it is missing; add the URL of the feed");
        }

        return new FeedSettings(
                KeyOrigin.urls(
                        section.at("uri"), issuer.value("allow-insecure-http").flag()),
                section.at("audience").required(),
                maxSilence(section));
    }

    static @Nullable Duration maxSilence(Section source) {
        return source.at("max-silence").isSet()
                ? source.value("max-silence").duration(Duration.ZERO, Duration.ofSeconds(3))
                : null;
    }
}
