package dev.countersign.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.nio.ByteBuffer;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;

/** A WebSocket client that tells what it receives as lines, such as {@code text hello} or {@code close 1000 bye}. */
public final class WebSocketClient implements WebSocket.Listener, AutoCloseable {
    private static final HttpClient HTTP = HttpClient.newHttpClient();

    public final WebSocket socket;
    private final BlockingQueue<String> received = new LinkedBlockingQueue<>();
    private final StringBuilder parts = new StringBuilder();

    public WebSocketClient(int port, String target, UnaryOperator<WebSocket.Builder> options) {
        socket = options.apply(HTTP.newWebSocketBuilder())
                .connectTimeout(Eventually.PATIENCE)
                .buildAsync(URI.create("ws://127.0.0.1:" + port + target), this)
                .join();
    }

    public WebSocketClient(int port, String target, Token token) {
        this(port, target, builder -> builder.header("Authorization", "Bearer " + token.text()));
    }

    public String next() throws InterruptedException {
        return received.poll(Eventually.PATIENCE.toSeconds(), TimeUnit.SECONDS);
    }

    public String echo(String text) throws InterruptedException {
        socket.sendText(text, true).join();
        return next();
    }

    private CompletionStage<?> note(WebSocket from, String kind, CharSequence part, boolean last) {
        parts.append(part);
        if (last) {
            received.add(kind + " " + parts);
            parts.setLength(0);
        }
        from.request(1);
        return null;
    }

    @Override
    public CompletionStage<?> onText(WebSocket from, CharSequence text, boolean last) {
        return note(from, "text", text, last);
    }

    @Override
    public CompletionStage<?> onBinary(WebSocket from, ByteBuffer bytes, boolean last) {
        return note(from, "binary", ISO_8859_1.decode(bytes), last);
    }

    @Override
    public CompletionStage<?> onPong(WebSocket from, ByteBuffer bytes) {
        return note(from, "pong", ISO_8859_1.decode(bytes), true);
    }

    @Override
    public CompletionStage<?> onClose(WebSocket from, int status, String reason) {
        return note(from, "close " + status, reason, true);
    }

    @Override
    public void onError(WebSocket from, Throwable failure) {
        received.add("error " + failure);
    }

    @Override
    public void close() {
        socket.abort();
    }
}
