package dev.countersign.decision.internal.request;

import static dev.countersign.decision.internal.request.ProxyHeaders.FORWARDED_FOR;

import dev.countersign.tokens.problem.Refusal;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;

/**
 * Where a request really comes from, and the site that it was sent to.
 *
 * @param hops the client's IP address, then those of the trusted proxies that it came through
 * @param host with its port, if that is not the scheme's own
 * @param via null unless it came through a proxy that is believed
 */
public record Client(
        List<String> hops,
        String scheme,
        String host,
        int port,
        @Nullable TrustedProxies via) {
    private static final String UNKNOWN = "unknown";
    private static final Pattern SCHEME = Pattern.compile("https?|wss?");
    private static final Pattern PORT = Pattern.compile("\\d{1,5}");
    private static final Pattern WITH_PORT = Pattern.compile("^\\[(.*)](:\\d+)?$|^([\\d.]+):\\d+$");

    /** Of a request that came to us over a connection from this peer. */
    public static Client of(@Nullable InetSocketAddress peer, URI url, HttpHeaders headers, TrustedProxies proxies) {
        String address = ipAddressOf(peer);
        String host = url.getRawAuthority();
        if (!isTrusted(address, proxies)) {
            return new Client(List.of(address), url.getScheme(), host, Urls.portOf(url.getScheme(), host), null);
        }
        ProxyHeaders said = new ProxyHeaders(headers, proxies);
        List<String> hops = hops(address, said.addresses(), proxies);
        int writers = (int) hops.stream().filter(hop -> isTrusted(hop, proxies)).count();
        String proto = said.last("X-Forwarded-Proto", "proto", writers).toLowerCase(Locale.ROOT);
        String scheme = SCHEME.matcher(proto).matches() ? proto.replace("ws", "http") : url.getScheme();
        String saidHost = said.last("X-Forwarded-Host", "host", writers);
        String outerHost = Urls.isHost(saidHost) ? saidHost : host;
        String port = said.last("X-Forwarded-Port");
        return new Client(
                hops,
                scheme,
                outerHost,
                PORT.matcher(port).matches() ? Integer.parseInt(port) : Urls.portOf(scheme, outerHost),
                proxies);
    }

    /**
     * Of a request that a proxy asks about. That proxy is believed: the last entry of {@code X-Forwarded-For} is its own
     * peer. Entries before it count only as far as trusted proxies wrote them.
     */
    public static Client behind(
            @Nullable InetSocketAddress proxy, URI url, HttpHeaders headers, TrustedProxies proxies) {
        List<String> claimed = Request.entries(headers, FORWARDED_FOR);
        int last = claimed.size() - 1;
        String peer = last < 0 ? ipAddressOf(proxy) : ipAddressIn(claimed.get(last));
        if (peer == null) {
            throw Refusal.invalid(FORWARDED_FOR, "must end in the client's IP address");
        }
        String host = url.getRawAuthority();
        List<String> earlier = proxies.write(FORWARDED_FOR)
                ? claimed.subList(0, Math.max(0, last))
                : new ProxyHeaders(headers, proxies).addresses();
        return new Client(
                hops(peer, earlier, proxies), url.getScheme(), host, Urls.portOf(url.getScheme(), host), proxies);
    }

    /** Whether a header of this name, which tells of the client, was written by a proxy and not by the client. */
    public boolean isVouchedFor(String header) {
        return via != null && via.write(header);
    }

    public String ipAddress() {
        return hops.get(0);
    }

    /** What counts as one sender: an IPv6 subscriber has a whole /64 to pick addresses from. */
    public static String networkOf(String ipAddress) {
        byte[] bytes = ipAddress.indexOf(':') < 0 ? null : NetUtil.createByteArrayFromIpAddressString(ipAddress);
        return bytes == null ? ipAddress : HexFormat.of().formatHex(bytes, 0, Math.min(8, bytes.length));
    }

    /** As a browser on this site writes its {@code Origin} header. */
    public String origin() {
        String name = Urls.withoutPort(host);
        return scheme + "://" + name + (port == Urls.portOf(scheme, name) ? "" : ":" + port);
    }

    private static List<String> hops(String peer, List<String> claimed, TrustedProxies proxies) {
        Deque<String> hops = new ArrayDeque<>(List.of(peer));
        for (int i = claimed.size() - 1; i >= 0 && isTrusted(hops.getFirst(), proxies); i--) {
            String address = ipAddressIn(claimed.get(i));
            if (address == null) {
                break;
            }
            hops.addFirst(address);
        }
        return List.copyOf(hops);
    }

    private static String ipAddressOf(@Nullable InetSocketAddress peer) {
        return peer == null || peer.getAddress() == null ? UNKNOWN : NetUtil.toAddressString(peer.getAddress());
    }

    private static @Nullable String ipAddressIn(String entry) {
        InetAddress parsed = NetUtil.createInetAddressFromIpAddressString(
                WITH_PORT.matcher(entry).replaceFirst("$1$3"));
        return parsed == null ? null : NetUtil.toAddressString(parsed);
    }

    private static boolean isTrusted(String address, TrustedProxies proxies) {
        return !proxies.addresses().isEmpty()
                && !address.equals(UNKNOWN)
                && proxies.addresses().stream().anyMatch(proxy -> proxy.matches(address));
    }
}
