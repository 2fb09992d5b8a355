package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.settings.PublicUrls;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.keys.KeyAddresses;
import java.net.URI;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The URL by which clients know a route, and for which they ask their tokens (RFC 8707).
 *
 * @param origin its scheme and host
 * @param audiences the spellings that a token may have
 */
public record Resource(String url, String origin, String metadataPath, List<String> audiences) {
    static @Nullable Resource read(Section section) {
        String url = section.text();
        if (url == null) {
            return null;
        }
        URI parsed = PublicUrls.read(section, "https://api.example/mcp");
        if (!KeyAddresses.isSecure(parsed)) {
            throw section.wrong("it must be https, or http on loopback");
        }
        String origin = url.substring(0, url.length() - parsed.getRawPath().length());
        // A URL library in the client adds the slash that a bare host lacks.
        boolean root = parsed.getRawPath().length() <= 1;
        return new Resource(
                url,
                origin,
                "/.well-known/oauth-protected-resource" + (root ? "" : parsed.getRawPath()),
                root ? List.of(url, url.equals(origin) ? origin + "/" : origin) : List.of(url));
    }

    /** RFC 9728, section 3.1. */
    public String metadataUrl() {
        return origin + metadataPath;
    }
}
