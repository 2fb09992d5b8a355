package dev.countersign.gateway;

import dev.countersign.testing.Eventually;
import java.io.IOException;
import java.net.Socket;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Not in a test's class: loading one starts its gateway, which takes the log away from the gateway under test. */
final class WebSocketHandshake {
    static final List<String> HEADERS = List.of(
            "Upgrade: websocket",
            "Connection: keep-alive, Upgrade",
            "Sec-WebSocket-Version: 13",
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==");

    private WebSocketHandshake() {}

    /** Returns the head of the response, and leaves the frames that follow it unread. */
    static String perform(String target, Socket socket, String... moreHeaders) throws IOException {
        socket.setSoTimeout((int) Eventually.PATIENCE.toMillis());
        String headers = Stream.concat(HEADERS.stream(), Stream.of(moreHeaders)).collect(Collectors.joining("\r\n"));
        RawService.write("GET " + target + " HTTP/1.1\r\nHost: a\r\n" + headers + "\r\n\r\n", socket);
        return RawService.readUntil("\r\n\r\n", socket);
    }
}
