package dev.countersign.auth.request;

import dev.countersign.tokens.problem.RequestIds;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.ServerWebExchange;

/** Where a request came from. */
public record Client(String address, @Nullable String userAgent, String requestId) {
    private static final int MAX_USER_AGENT = 256;
    private static final Pattern NOT_PRINTABLE = Pattern.compile("[^ -~]");
    private static final int IPV6_NETWORK_BYTES = 8;

    public static Client of(ServerWebExchange exchange) {
        ServerHttpRequest request = exchange.getRequest();
        String agent = request.getHeaders().getFirst(HttpHeaders.USER_AGENT);
        return new Client(
                address(request),
                agent == null ? null : printable(agent.substring(0, Math.min(agent.length(), MAX_USER_AGENT))),
                RequestIds.adoptOrCreate(exchange.getResponse().getHeaders().getFirst(RequestIds.HEADER)));
    }

    /** The address, or for IPv6 its /64: one subscriber can send from any address in that. */
    public String network() {
        byte[] bytes = NetUtil.createByteArrayFromIpAddressString(address);
        if (bytes == null || bytes.length <= IPV6_NETWORK_BYTES) {
            return address;
        }
        Arrays.fill(bytes, IPV6_NETWORK_BYTES, bytes.length, (byte) 0);
        return NetUtil.bytesToIpAddress(bytes) + "/64";
    }

    /** The gateway puts the true client first in X-Forwarded-For. Only a literal is taken, so no name is resolved. */
    private static String address(ServerHttpRequest request) {
        String forwarded = request.getHeaders().getFirst("X-Forwarded-For");
        InetAddress address = forwarded == null
                ? null
                : NetUtil.createInetAddressFromIpAddressString(forwarded.split(",", 2)[0].strip());
        InetSocketAddress peer = request.getRemoteAddress();
        if (address == null && peer != null) {
            address = peer.getAddress();
        }
        return address == null ? "unknown" : NetUtil.toAddressString(address);
    }

    private static String printable(String text) {
        return NOT_PRINTABLE.matcher(text).replaceAll("?");
    }
}
