package dev.countersign.books.transfer;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.springframework.core.ResolvableType;
import org.springframework.core.codec.DecodingException;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.MediaType;
import org.springframework.http.codec.multipart.FilePartEvent;
import org.springframework.http.codec.multipart.PartEvent;
import org.springframework.http.codec.multipart.PartEventHttpMessageReader;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.channel.AbortedException;

/** Takes a file out of a request and holds it on disk. */
final class Upload {
    static final int MAX_BYTES = 20 * 1024 * 1024;

    private static final Duration PATIENCE = Duration.ofMinutes(5);
    private static final PartEventHttpMessageReader PARTS = new PartEventHttpMessageReader();

    static {
        PARTS.setMaxParts(8);
        PARTS.setMaxInMemorySize(1024 * 1024);
    }

    private Upload() {}

    /** The body, or the one file of a multipart body. Any other Content-Type is ignored: curl calls a file a form. */
    static Flux<DataBuffer> content(ServerHttpRequest request) {
        MediaType type = request.getHeaders().getContentType();
        if (type == null || !type.getType().equals("multipart")) {
            return request.getHeaders().getContentLength() > MAX_BYTES ? Flux.error(tooLarge()) : request.getBody();
        }
        AtomicInteger filesEnded = new AtomicInteger();
        return PARTS.read(ResolvableType.forClass(PartEvent.class), request, Map.of())
                .<DataBuffer>handle((part, sink) -> {
                    boolean isFile =
                            part instanceof FilePartEvent || part.name().equals("file");
                    if (isFile && filesEnded.getAndAdd(part.isLast() ? 1 : 0) == 0) {
                        sink.next(part.content());
                        return;
                    }
                    DataBufferUtils.release(part.content());
                    if (isFile) {
                        sink.error(Refusal.invalid("file", "must be one file; import several one after the other"));
                    }
                })
                .onErrorMap(DecodingException.class, e -> Refusal.invalid("body", "is not well-formed multipart"))
                .switchIfEmpty(Mono.error(() -> Refusal.invalid("file", "is required: no part is a file")));
    }

    /** The file has no name on disk once it is open, so not even a killed process leaves it behind. */
    static <T> Mono<T> with(Flux<DataBuffer> content, Function<FileChannel, Mono<T>> use) {
        return Mono.usingWhen(
                offLoop(() -> FileChannel.open(Files.createTempFile("books", ".csv"), READ, WRITE, DELETE_ON_CLOSE)),
                file -> content.map(Upload::copy)
                        .onErrorMap(Upload::isHangUp, e -> Refusal.invalid("file", "stopped arriving"))
                        .publishOn(Schedulers.boundedElastic(), 8)
                        .doOnNext(bytes -> append(file, bytes))
                        .then()
                        .timeout(
                                PATIENCE,
                                Mono.error(() -> new Refusal(Code.REQUEST_TIMEOUT, "The upload took too long.")))
                        .then(use.apply(file)),
                file -> offLoop(() -> {
                    file.close();
                    return file;
                }));
    }

    private static ByteBuffer copy(DataBuffer buffer) {
        byte[] bytes = new byte[buffer.readableByteCount()];
        DataBufferUtils.release(buffer.read(bytes));
        return ByteBuffer.wrap(bytes);
    }

    private static Refusal tooLarge() {
        return new Refusal(Code.TOO_LARGE, "A file may have up to 20 MB. Split it, and import each part.");
    }

    private static boolean isHangUp(Throwable error) {
        return error instanceof IOException || error instanceof AbortedException;
    }

    private static void append(FileChannel file, ByteBuffer bytes) {
        try {
            if (file.position() + bytes.remaining() > MAX_BYTES) {
                throw tooLarge();
            }
            while (bytes.hasRemaining()) {
                file.write(bytes);
            }
        } catch (IOException unwritable) {
            throw new UncheckedIOException(unwritable);
        }
    }

    private static <T> Mono<T> offLoop(Callable<T> blocking) {
        return Mono.fromCallable(blocking).subscribeOn(Schedulers.boundedElastic());
    }
}
