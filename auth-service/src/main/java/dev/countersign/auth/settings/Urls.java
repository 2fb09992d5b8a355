package dev.countersign.auth.settings;

import com.nimbusds.oauth2.sdk.client.RedirectURIValidator;
import java.net.URI;
import java.util.Locale;

/** Checks the URLs in the provider's settings. */
final class Urls {
    private static final String LOOPBACK = "(([\\w-]+\\.)*localhost|127(\\.\\d+){3}|\\[::1])";
    private static final String SECURE_ORIGIN =
            "(https://([\\w.-]+|\\[[\\p{XDigit}:]+])|http://" + LOOPBACK + ")(:\\d{1,5})?";

    private Urls() {}

    /** As browsers write it: in lower case, and with no closing slash or default port. */
    static String origin(String key, String url) {
        String origin = url.strip().toLowerCase(Locale.ROOT).replaceFirst("/$", "");
        Settings.require(
                origin.matches(SECURE_ORIGIN),
                key,
                "must be one URL with no path, such as https://app.example; only loopback may be plain http");
        return origin.replaceFirst("^(https://.*):443$|^(http://.*):80$", "$1$2");
    }

    static void checkResource(String url) {
        Settings.require(
                url.matches(SECURE_ORIGIN + "(/[!-~&&[^?#*]]*)?(/\\*\\*)?"),
                "resources",
                "each must be a URL such as https://api.example/mcp, or https://api.example/** for all below it");
    }

    /** An app on a person's device may have a scheme of its own (RFC 8252, section 7.1). */
    static void checkRedirect(String key, String uri) {
        Settings.require(
                uri.matches("[!-~&&[^#*]]+"),
                key,
                "a redirect URI is compared letter for letter, so it can have no wildcard, fragment or space");
        Settings.require(
                uri.matches(SECURE_ORIGIN + "([/?].*)?|(?!(?i)https?:)[A-Za-z][\\w.+-]*:/.*"),
                key,
                "each must be a whole URL, such as https://app.example/callback; only loopback may be plain http");
        try {
            RedirectURIValidator.ensureLegal(URI.create(uri));
        } catch (IllegalArgumentException illegal) {
            throw Settings.wrong(key, String.valueOf(illegal.getMessage()));
        }
    }
}
