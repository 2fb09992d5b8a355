package dev.countersign.service.http;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.NettyPipeline;
import reactor.netty.http.server.HttpServer;

class UnreadableRequestDelayTest {
    /** As if the thread that wrote a response were put off before it noted that. */
    private static final class SlowToNote extends ChannelOutboundHandlerAdapter {
        @Override
        public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
            var unusedWrite = context.write(message);
            var unused = context.executor().schedule(() -> promise.trySuccess(), 500, TimeUnit.MILLISECONDS);
        }
    }

    @Test
    void aRequestThatComesBeforeTheLastOneIsClearedAwayIsStillRefused() throws IOException {
        DisposableServer server = HttpServer.create()
                .host("127.0.0.1")
                .doOnChannelInit((observer, channel, address) -> channel.pipeline()
                        .addAfter(NettyPipeline.HttpCodec, "delay", new UnreadableRequestDelay())
                        .addAfter(NettyPipeline.HttpCodec, "slow", new SlowToNote()))
                .handle((request, response) -> response.sendString(Mono.just("whole\n")))
                .bindNow();
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port())) {
            socket.setSoTimeout(15_000);
            BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), US_ASCII));
            socket.getOutputStream().write("GET / HTTP/1.1\r\nHost: a\r\n\r\n".getBytes(US_ASCII));
            assertThat(in.lines().anyMatch("whole"::equals)).isTrue();

            socket.getOutputStream().write("GET / HTTP/1.1\r\nBad Name: a\r\n\r\n".getBytes(US_ASCII));

            assertThat(in.readLine()).startsWith("HTTP/1.1 400");
        } finally {
            server.disposeNow();
        }
    }
}
