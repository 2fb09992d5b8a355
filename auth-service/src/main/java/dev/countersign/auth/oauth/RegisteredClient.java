package dev.countersign.auth.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.settings.ClientSettings;
import java.security.MessageDigest;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One entry of {@code countersign.accounts.clients}. */
public record RegisteredClient(String id, ClientSettings settings) {
    private static final Pattern LOOPBACK_PORT =
            Pattern.compile("^(http://(?:127\\.0\\.0\\.1|\\[::1]|localhost))(?::\\d{1,5})?(?=[/?]|$)");

    public String name() {
        return requireNonNullElse(settings.name(), id);
    }

    public boolean isPublic() {
        return settings.secret() == null;
    }

    boolean hasRedirectUri(String uri) {
        return isAmong(settings.redirectUris(), uri);
    }

    /** Unless it lists others, a logout may end at one of its redirect URIs, or at the start page of their sites. */
    public boolean mayReturnAfterLogoutTo(String uri) {
        return isAmong(
                settings.postLogoutRedirectUris().isEmpty()
                        ? settings.redirectUris().stream()
                                .flatMap(RegisteredClient::withItsStartPage)
                                .toList()
                        : settings.postLogoutRedirectUris(),
                uri);
    }

    private static Stream<String> withItsStartPage(String uri) {
        String origin = uri.replaceFirst("^(https?://[^/?]+).*", "$1");
        return Stream.of(uri, origin, origin + "/");
    }

    /** Letter for letter, except that a program on a person's computer takes any port that is free (RFC 8252, section 7.3). */
    private boolean isAmong(List<String> registered, String uri) {
        return registered.contains(uri)
                || (isPublic()
                        && registered.stream()
                                .map(RegisteredClient::withoutLoopbackPort)
                                .anyMatch(withoutLoopbackPort(uri)::equals));
    }

    private static String withoutLoopbackPort(String uri) {
        return LOOPBACK_PORT.matcher(uri).replaceFirst("$1");
    }

    /** Many clients do not encode the secret for HTTP Basic as they should, and a plus sign then arrives as a space. */
    boolean isProvedBy(String presented) {
        String secret = requireNonNullElse(settings.secret(), "");
        return MessageDigest.isEqual(
                presented.replace(' ', '+').getBytes(UTF_8),
                secret.replace(' ', '+').getBytes(UTF_8));
    }
}
