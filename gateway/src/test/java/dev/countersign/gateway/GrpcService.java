package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.HandlerRegistry;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.ServerMethodDefinition;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;

/** A gRPC service of grpc-java on loopback, whose messages are text. It notes each call's metadata and how it ended. */
final class GrpcService implements AutoCloseable {
    static final Metadata.Key<String> AUTHORIZATION =
            Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
    static final Metadata.Key<byte[]> DETAILS = Metadata.Key.of("details-bin", Metadata.BINARY_BYTE_MARSHALLER);

    final List<Metadata> calls = new CopyOnWriteArrayList<>();
    final List<String> cancelled = new CopyOnWriteArrayList<>();
    private final int port;
    private volatile io.grpc.Server server;

    private static final MethodDescriptor.Marshaller<String> TEXT = new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(String text) {
            return new ByteArrayInputStream(text.getBytes(UTF_8));
        }

        @Override
        public String parse(InputStream bytes) {
            try {
                return new String(bytes.readAllBytes(), UTF_8);
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
    };

    GrpcService() {
        listen(0);
        port = server.getPort();
    }

    /** Gracefully: calls under way are finished. */
    void restart() {
        server.shutdown();
        eventually(() -> assertThat(server.isTerminated()).isTrue());
        listen(port);
    }

    private void listen(int on) {
        try {
            server = NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), on))
                    .fallbackHandlerRegistry(new HandlerRegistry() {
                        @Override
                        public ServerMethodDefinition<?, ?> lookupMethod(String name, String authority) {
                            return ServerMethodDefinition.create(method(name), (call, metadata) -> {
                                calls.add(metadata);
                                return ServerCalls.<String, String>asyncBidiStreamingCall(Conversation::new)
                                        .startCall(call, metadata);
                            });
                        }
                    })
                    .build()
                    .start();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** On the wire, the four kinds of method differ only in how many messages are sent. */
    static MethodDescriptor<String, String> method(String name) {
        return MethodDescriptor.newBuilder(TEXT, TEXT)
                .setFullMethodName(name)
                .setType(MethodDescriptor.MethodType.UNKNOWN)
                .build();
    }

    /** Echoes each message, unless it is an order. */
    private final class Conversation implements StreamObserver<String> {
        private final StreamObserver<String> out;
        private String last = "";

        Conversation(StreamObserver<String> out) {
            this.out = out;
            ((ServerCallStreamObserver<String>) out).setOnCancelHandler(() -> cancelled.add(last));
        }

        @Override
        public void onNext(String message) {
            last = message;
            if (message.equals("count")) {
                IntStream.range(0, 1000).forEach(number -> out.onNext(String.valueOf(number)));
            } else if (message.equals("fail")) {
                Metadata trailers = new Metadata();
                trailers.put(DETAILS, new byte[] {0, -1});
                out.onError(Status.NOT_FOUND.withDescription("kein Käse").asException(trailers));
            } else if (!message.equals("hang")) {
                out.onNext(message);
            }
        }

        @Override
        public void onError(Throwable cancellation) {}

        @Override
        public void onCompleted() {
            if (!last.matches("fail|hang|watch.*")) {
                out.onCompleted();
            }
        }
    }

    @Override
    public void close() {
        server.shutdownNow();
    }

    @Override
    public String toString() {
        return "http://127.0.0.1:" + port;
    }
}
