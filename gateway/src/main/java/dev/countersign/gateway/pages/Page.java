package dev.countersign.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.MediaType;
import org.springframework.http.MediaTypeFactory;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** A fixed file from the jar, read at start so that serving it never blocks. */
public record Page(MediaType type, ByteBuffer content) {
    /** Nothing from another origin, and no inline script. Swagger UI needs inline styles and data: images. */
    private static final String POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline';"
            + " frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

    public static Page of(String resource) {
        try {
            MediaType type = MediaTypeFactory.getMediaType(resource).orElseThrow();
            return new Page(
                    new MediaType(type, UTF_8),
                    ByteBuffer.wrap(new ClassPathResource(resource).getContentAsByteArray()));
        } catch (IOException missing) {
            throw new UncheckedIOException("The jar lacks " + resource, missing);
        }
    }

    public static Page json(byte[] json) {
        return new Page(MediaType.APPLICATION_JSON, ByteBuffer.wrap(json));
    }

    public Mono<Void> writeTo(ServerHttpResponse response) {
        response.getHeaders().setContentType(type);
        response.getHeaders().setContentLength(content.remaining());
        response.getHeaders().set("Content-Security-Policy", POLICY);
        response.getHeaders().set("X-Content-Type-Options", "nosniff");
        return response.writeWith(
                Mono.fromSupplier(() -> response.bufferFactory().wrap(content.duplicate())));
    }
}
