package dev.countersign.decision.internal.request;

import dev.countersign.decision.internal.settings.Section;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.springframework.security.util.matcher.InetAddressMatcher;
import org.springframework.security.util.matcher.InetAddressMatchers;

/**
 * The proxies in front of us, whose word on the client is believed.
 *
 * @param headers in lower case, those that the proxies write; any other is the client's own. None means all.
 */
public record TrustedProxies(List<InetAddressMatcher> addresses, Set<String> headers) {
    private static final List<String> HEADERS = List.of(
            "Forwarded",
            "X-Forwarded-For",
            "X-Forwarded-Proto",
            "X-Forwarded-Host",
            "X-Forwarded-Port",
            "X-Forwarded-Prefix",
            "X-Forwarded-Scheme",
            "X-Forwarded-Ssl",
            "X-Forwarded-Server",
            "X-Forwarded-Client-Cert",
            "X-Real-IP");

    public static TrustedProxies read(Section root) {
        Section section = root.at("trusted-proxies").unlessEmpty();
        List<InetAddressMatcher> addresses = new ArrayList<>();
        for (String range : section.list()) {
            try {
                addresses.add(InetAddressMatchers.fromIpAddress(range));
            } catch (IllegalArgumentException notAnAddress) {
                throw section.wrong(range + " is not an IP address or a range such as 10.0.0.0/8");
            }
        }
        return new TrustedProxies(addresses, headers(root.at("trusted-headers")));
    }

    private static Set<String> headers(Section section) {
        Set<String> headers = new HashSet<>();
        for (String header : section.list()) {
            if (HEADERS.stream().noneMatch(header::equalsIgnoreCase)) {
                throw section.wrong(header + " is not a header that tells of the client; choose from " + HEADERS);
            }
            headers.add(header.toLowerCase(Locale.ROOT));
        }
        return Set.copyOf(headers);
    }

    public boolean write(String header) {
        return headers.isEmpty() || headers.contains(header.toLowerCase(Locale.ROOT));
    }
}
