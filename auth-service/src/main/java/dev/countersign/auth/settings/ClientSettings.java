package dev.countersign.auth.settings;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * An application that may log people in.
 *
 * @param name what the pages call it
 * @param secret null for a public client, which runs on a person's own device and can keep none
 */
public record ClientSettings(
        @Nullable String name,
        @Nullable String secret,
        @DefaultValue List<String> redirectUris,
        @DefaultValue List<String> postLogoutRedirectUris) {
    void check(String id, String audience) {
        String key = "clients." + id;
        Settings.require(id.matches("[\\w.-]{1,100}"), key, "a client's id has up to 100 letters, digits and . _ -");
        Settings.require(
                !id.equals(audience), key, "its ID tokens would have the audience of access tokens; choose another id");
        // Spring leaves a placeholder as it is if its variable is not set, and everyone could guess that secret.
        Settings.require(
                secret == null || !(secret.isBlank() || secret.contains("${")),
                key + ".secret",
                "it is empty, or names a variable that is not set; leave it out for a public client");
        Settings.require(
                !redirectUris.isEmpty(),
                key + ".redirect-uris",
                "list at least one, such as https://app.example/callback");
        redirectUris.forEach(uri -> Urls.checkRedirect(key + ".redirect-uris", uri));
        postLogoutRedirectUris.forEach(uri -> Urls.checkRedirect(key + ".post-logout-redirect-uris", uri));
    }

    @Override
    public String toString() {
        return "ClientSettings";
    }
}
