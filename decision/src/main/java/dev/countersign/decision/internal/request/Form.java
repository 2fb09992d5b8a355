package dev.countersign.decision.internal.request;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The form that is posted to an endpoint of OAuth's. Its methods throw a {@link Refusal} that names a wrong field. */
public final class Form {
    /** Beside two tokens. */
    private static final int ROOM_FOR_OTHER_FIELDS = 4096;

    private final Map<String, List<String>> fields;

    private Form(String text) {
        try {
            // One more field than the form can hold, so that none is passed over.
            this.fields = new QueryStringDecoder(text, UTF_8, false, text.length() + 1, true).parameters();
        } catch (IllegalArgumentException badEscape) {
            throw Refusal.invalid("body", "must be a form, with each value percent-encoded");
        }
    }

    /** Bounded in size and time. After a refusal, some of the body may be left unread. */
    public static Mono<Form> read(Request request, Flux<DataBuffer> body, Limits limits) {
        if (!request.method().equals(HttpMethod.POST)) {
            return Mono.error(Refusal.methodNotAllowed("Send a form here, with POST.", "POST"));
        }
        String type = String.valueOf(request.headers().getFirst(HttpHeaders.CONTENT_TYPE));
        if (!type.split(";", 2)[0].strip().equalsIgnoreCase(MediaType.APPLICATION_FORM_URLENCODED_VALUE)) {
            return Mono.error(
                    Refusal.invalid("Content-Type", "must be " + MediaType.APPLICATION_FORM_URLENCODED_VALUE));
        }
        long limit = 2L * limits.tokenSize() + ROOM_FOR_OTHER_FIELDS;
        return body.map(Form::drained)
                .onErrorMap(failure -> Refusal.invalid("body", "broke off"))
                .collect(ByteArrayOutputStream::new, (content, chunk) -> {
                    if ((long) content.size() + chunk.length > limit) {
                        throw new Refusal(Code.TOO_LARGE, "The form may have " + limit + " bytes.");
                    }
                    content.writeBytes(chunk);
                })
                .map(content -> new Form(content.toString(UTF_8)))
                .timeout(
                        limits.headerTimeout(),
                        Mono.error(() -> new Refusal(Code.REQUEST_TIMEOUT, "The form did not arrive in time.")));
    }

    /** So that no buffer is held, and none has to be released when the reading ends early. */
    private static byte[] drained(DataBuffer buffer) {
        byte[] chunk = new byte[buffer.readableByteCount()];
        buffer.read(chunk);
        DataBufferUtils.release(buffer);
        return chunk;
    }

    public @Nullable String optional(String name) {
        return single(name, fields.getOrDefault(name, List.of()));
    }

    public String required(String name) {
        String value = optional(name);
        if (value == null) {
            throw Refusal.invalid(name, "is missing from the form");
        }
        return value;
    }

    /** Refuses a field that is there with any other value. */
    public void allowOnly(String name, List<String> allowed) {
        String value = optional(name);
        if (value != null && !allowed.contains(value)) {
            throw Refusal.invalid(name, "must be " + (allowed.isEmpty() ? "left out" : String.join(" or ", allowed)));
        }
    }

    /** RFC 6749, section 3.2: nothing is sent twice, and what is empty counts as left out. */
    public static @Nullable String single(String name, List<String> values) {
        String value = Request.single(values, name);
        return value == null || value.isBlank() ? null : value.strip();
    }
}
