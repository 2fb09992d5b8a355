package dev.countersign.gateway.edge;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.security.util.matcher.InetAddressMatcher;
import org.springframework.util.StringUtils;

/**
 * Where a request really comes from, and the address that it was sent to.
 *
 * @param hops the client's address, then those of the trusted proxies that it came through
 * @param host with its port, if that is not the scheme's own
 */
public record Client(List<String> hops, String scheme, String host, int port, boolean viaTrustedProxy) {
    private static final Pattern HOST = Pattern.compile("(?:[\\w.-]+|\\[[0-9a-fA-F:.]+])(?::(\\d{1,5}))?");

    static Client of(ServerHttpRequest request, List<InetAddressMatcher> proxies) {
        InetSocketAddress remote = request.getRemoteAddress();
        String peer = remote == null || remote.getAddress() == null
                ? "unknown"
                : NetUtil.toAddressString(remote.getAddress());
        URI uri = request.getURI();
        String host = uri.getRawAuthority();
        if (!isTrusted(peer, proxies)) {
            return new Client(List.of(peer), uri.getScheme(), host, portOf(uri.getScheme(), host), false);
        }
        HttpHeaders headers = request.getHeaders();
        // A proxy that writes X-Forwarded-For passes a client's own Forwarded on untouched, so never mix the two.
        boolean standard = !headers.containsHeader("X-Forwarded-For");
        Deque<String> hops = new ArrayDeque<>(List.of(peer));
        List<String> claimed = standard ? forwarded(headers, "for") : values(headers, "X-Forwarded-For", ",");
        for (int i = claimed.size() - 1; i >= 0 && isTrusted(hops.getFirst(), proxies); i--) {
            String address = claimed.get(i).replaceFirst("^\\[(.*)](:\\d+)?$|^([\\d.]+):\\d+$", "$1$3");
            InetAddress parsed = NetUtil.createInetAddressFromIpAddressString(address);
            if (parsed == null) {
                break;
            }
            hops.addFirst(NetUtil.toAddressString(parsed));
        }
        String proto = said(headers, standard, "proto", "X-Forwarded-Proto").toLowerCase(Locale.ROOT);
        String scheme = proto.matches("https?|wss?") ? proto.replace("ws", "http") : uri.getScheme();
        String saidHost = said(headers, standard, "host", "X-Forwarded-Host");
        String outerHost = isHost(saidHost) ? saidHost : host;
        String port = said(headers, false, "", "X-Forwarded-Port");
        return new Client(
                List.copyOf(hops),
                scheme,
                outerHost,
                port.matches("\\d{1,5}") ? Integer.parseInt(port) : portOf(scheme, outerHost),
                true);
    }

    public String address() {
        return hops.get(0);
    }

    /** As a browser on this site writes its {@code Origin} header. */
    public String origin() {
        String name = colonOfPort(host) < 0 ? host : host.substring(0, colonOfPort(host));
        return scheme + "://" + name + (port == portOf(scheme, name) ? "" : ":" + port);
    }

    public static boolean isHost(String text) {
        Matcher host = HOST.matcher(text);
        return host.matches() && (host.group(1) == null || Integer.parseInt(host.group(1)) <= 65_535);
    }

    private static int colonOfPort(String host) {
        return host.endsWith("]") ? -1 : host.lastIndexOf(':');
    }

    private static int portOf(String scheme, String host) {
        int colon = colonOfPort(host);
        return colon >= 0 ? Integer.parseInt(host, colon + 1, host.length(), 10) : scheme.equals("https") ? 443 : 80;
    }

    private static boolean isTrusted(String address, List<InetAddressMatcher> proxies) {
        return !proxies.isEmpty()
                && !address.equals("unknown")
                && proxies.stream().anyMatch(proxy -> proxy.matches(address));
    }

    /** The last value, which the nearest proxy wrote; earlier ones may be the client's. */
    private static String said(HttpHeaders headers, boolean standard, String parameter, String header) {
        List<String> values = values(headers, header, ",");
        List<String> said = standard && values.isEmpty() ? forwarded(headers, parameter) : values;
        return said.isEmpty() ? "" : said.get(said.size() - 1);
    }

    /** One parameter of each element of RFC 7239's header. */
    private static List<String> forwarded(HttpHeaders headers, String parameter) {
        return values(headers, "Forwarded", ",;").stream()
                .filter(pair -> pair.regionMatches(true, 0, parameter + "=", 0, parameter.length() + 1))
                .map(pair -> pair.substring(parameter.length() + 1).replace("\"", ""))
                .toList();
    }

    private static List<String> values(HttpHeaders headers, String name, String separators) {
        return List.of(StringUtils.tokenizeToStringArray(String.join(",", headers.getOrEmpty(name)), separators));
    }
}
