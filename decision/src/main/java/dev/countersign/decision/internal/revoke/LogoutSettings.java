package dev.countersign.decision.internal.revoke;

import dev.countersign.decision.internal.settings.Section;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Whose logout tokens are taken.
 *
 * @param maxSilence of Redis, after which the issuer's tokens get 503; null to serve on
 */
record LogoutSettings(List<String> clientIds, @Nullable Duration maxSilence) {
    /** The client of {@code login} is among them, unless its issuer sends no logouts. */
    static @Nullable LogoutSettings read(Section issuer) {
        Section login = issuer.at("login");
        Section section = issuer.at("back-channel-logout").withKeys("client-ids", "max-silence");
        boolean forLogin = login.isSet()
                && (!login.at("back-channel-logout").isSet()
                        || login.value("back-channel-logout").flag());
        if (!section.isSet() && !forLogin) {
            return null;
        }
        List<String> clientIds = new ArrayList<>(section.at("client-ids").list());
        if (forLogin) {
            Optional.ofNullable(login.at("client-id").text()).ifPresent(clientIds::add);
        }
        if (clientIds.isEmpty() && !forLogin) {
            throw section.at("client-ids").wrong("it is missing; add the ids of the clients at which people log in");
        }
        return new LogoutSettings(List.copyOf(clientIds), FeedSettings.maxSilence(section));
    }
}
