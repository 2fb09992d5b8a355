package dev.countersign.gateway.upstream;

import org.springframework.web.util.UriComponents;
import org.springframework.web.util.UriComponentsBuilder;

/** Where a service listens. */
public record Origin(boolean secure, String host, int port) {
    /** Does not use {@link java.net.URI}, which finds no host in a name with an underscore. */
    public static Origin of(String url) {
        UriComponents parts = UriComponentsBuilder.fromUriString(url).build();
        boolean secure = isSecure(url);
        return new Origin(
                secure, String.valueOf(parts.getHost()), parts.getPort() > 0 ? parts.getPort() : usualPort(secure));
    }

    static boolean isSecure(String url) {
        return url.regionMatches(true, 0, "https", 0, 5) || url.regionMatches(true, 0, "wss", 0, 3);
    }

    private static int usualPort(boolean secure) {
        return secure ? 443 : 80;
    }

    /** As the {@code Host} header has it. */
    String authority() {
        return port == usualPort(secure) ? host : host + ":" + port;
    }
}
