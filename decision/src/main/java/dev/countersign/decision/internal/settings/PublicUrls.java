package dev.countersign.decision.internal.settings;

import java.net.URI;
import java.net.URISyntaxException;
import org.jspecify.annotations.Nullable;

/** Reads a URL that clients use. It goes into headers, so it is plain ASCII. */
public final class PublicUrls {
    private PublicUrls() {}

    public static URI read(Section section, String example) {
        String text = section.required();
        try {
            URI url = new URI(text);
            if (text.matches("(?i)https?://[\\w.:\\[\\]-]+(/[!-~&&[^?#]]*)?")) {
                return url;
            }
        } catch (URISyntaxException malformed) {
            throw notOne(section, example);
        }
        throw notOne(section, example);
    }

    /** With no closing slash; null if it is not set. */
    public static @Nullable String origin(Section section) {
        if (!section.isSet()) {
            return null;
        }
        URI url = read(section, "https://api.example");
        if (url.getRawPath().length() > 1) {
            throw section.wrong("it must have no path, as in https://api.example");
        }
        return url.getScheme() + "://" + url.getRawAuthority();
    }

    private static SettingsException notOne(Section section, String example) {
        return section.wrong("it must be a URL such as " + example + ", with no query, fragment or user name");
    }
}
