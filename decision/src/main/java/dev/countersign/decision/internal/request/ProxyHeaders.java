package dev.countersign.decision.internal.request;

import java.util.List;
import org.springframework.http.HttpHeaders;
import org.springframework.util.StringUtils;

/** What trusted proxies say of a request. Each adds to the end of a header, whose start may be the client's. */
record ProxyHeaders(HttpHeaders headers, TrustedProxies proxies) {
    static final String FORWARDED_FOR = "X-Forwarded-For";

    /** The IP addresses that the request is said to have come from, the nearest last. */
    List<String> addresses() {
        List<String> elements = elements();
        List<String> said = elements.isEmpty()
                ? believed(FORWARDED_FOR)
                : elements.stream().map(element -> parameter(element, "for")).toList();
        // Only where it is listed: a proxy that is not told to write it passes the client's on.
        return said.isEmpty() && proxies.headers().contains("x-real-ip") ? believed("X-Real-IP") : said;
    }

    /** The last value, which the nearest proxy wrote; empty if there is none. */
    String last(String header) {
        List<String> values = believed(header);
        return values.isEmpty() ? "" : values.get(values.size() - 1);
    }

    /** The same, or else the last such parameter in the elements of {@code Forwarded} that so many proxies wrote. */
    String last(String header, String parameter, int writers) {
        String said = last(header);
        List<String> elements = elements();
        for (int i = elements.size() - 1; said.isEmpty() && i >= Math.max(0, elements.size() - writers); i--) {
            said = parameter(elements.get(i), parameter);
        }
        return said;
    }

    /** Of RFC 7239's header. A proxy that writes X-Forwarded-For passes a client's own on, so never mix the two. */
    private List<String> elements() {
        return proxies.write(FORWARDED_FOR) && headers.containsHeader(FORWARDED_FOR)
                ? List.of()
                : believed("Forwarded");
    }

    private static String parameter(String element, String name) {
        String value = "";
        for (String pair : StringUtils.tokenizeToStringArray(element, ";")) {
            if (StringUtils.startsWithIgnoreCase(pair, name + "=")) {
                value = pair.substring(name.length() + 1).replace("\"", "");
            }
        }
        return value;
    }

    private List<String> believed(String header) {
        return proxies.write(header) ? Request.entries(headers, header) : List.of();
    }
}
