package dev.countersign.tokens.keys;

import dev.countersign.tokens.Json;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.regex.Pattern;

/** Which addresses may be asked for keys. Whoever can alter that answer can forge every token. */
public final class KeyAddresses {
    private static final Pattern LOOPBACK =
            Pattern.compile("localhost|127(\\.\\d{1,3}){3}|\\[::1]", Pattern.CASE_INSENSITIVE);

    private KeyAddresses() {}

    /** The address, if it is https, or loopback, or plain http has been allowed. */
    public static URI checked(String address, boolean allowInsecureHttp) {
        URI uri = absolute(address);
        if (!allowInsecureHttp
                && !"https".equalsIgnoreCase(uri.getScheme())
                && !LOOPBACK.matcher(uri.getHost()).matches()) {
            throw new IllegalArgumentException(Json.quote(address) + " is plain http, so anyone on the way could alter"
                    + " the answer; use https, or set allow-insecure-http: true on a network that you trust");
        }
        return uri;
    }

    private static URI absolute(String address) {
        try {
            URI uri = new URI(address.strip());
            if (uri.getUserInfo() != null) {
                throw new IllegalArgumentException("the address must not hold a user name or password");
            }
            if (uri.getHost() != null && String.valueOf(uri.getScheme()).matches("(?i)https?")) {
                return uri;
            }
        } catch (URISyntaxException malformed) {
            throw notAnAddress(address);
        }
        throw notAnAddress(address);
    }

    private static IllegalArgumentException notAnAddress(String address) {
        return new IllegalArgumentException(Json.quote(address) + " is not an address such as https://host/path");
    }
}
