package dev.countersign.service.http;

import dev.countersign.tokens.problem.FieldError;
import dev.countersign.tokens.problem.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.springframework.core.ResolvableType;
import org.springframework.core.codec.DecodingException;
import org.springframework.core.codec.Hints;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.codec.json.JacksonJsonDecoder;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.util.MimeType;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.TokenStreamContext;
import tools.jackson.databind.json.JsonMapper;

/** Refuses JSON with text that cannot be stored. It looks at the document, so the type it is read as does not matter. */
final class StorableJsonDecoder extends JacksonJsonDecoder {
    private static final String DECLARED_LENGTH = StorableJsonDecoder.class.getName() + ".declaredLength";

    StorableJsonDecoder(JsonMapper mapper) {
        super(mapper);
    }

    @Override
    public Map<String, Object> getDecodeHints(
            ResolvableType actualType, ResolvableType type, ServerHttpRequest request, ServerHttpResponse response) {
        return Hints.merge(
                super.getDecodeHints(actualType, type, request, response),
                DECLARED_LENGTH,
                request.getHeaders().getContentLength());
    }

    /** A body that says that it is too large is refused without waiting for it. */
    @Override
    public Mono<Object> decodeToMono(
            Publisher<DataBuffer> input,
            ResolvableType type,
            @Nullable MimeType mimeType,
            @Nullable Map<String, Object> hints) {
        int limit = getMaxInMemorySize();
        if (limit >= 0 && hints != null && hints.get(DECLARED_LENGTH) instanceof Long length && length > limit) {
            return Mono.error(new DataBufferLimitException("Content-Length is over " + limit));
        }
        return super.decodeToMono(input, type, mimeType, hints);
    }

    @Override
    public Object decode(
            DataBuffer buffer, ResolvableType type, @Nullable MimeType mimeType, @Nullable Map<String, Object> hints) {
        byte[] json = BodyOnHeap.take(buffer);
        check(json);
        return super.decode(DefaultDataBufferFactory.sharedInstance.wrap(json), type, mimeType, hints);
    }

    private void check(byte[] json) {
        List<FieldError> errors = new ArrayList<>();
        try (JsonParser parser = getMapper().createParser(json)) {
            for (JsonToken token = parser.nextToken();
                    token != null && errors.size() < StorableText.MAX_FIELDS_NAMED;
                    token = parser.nextToken()) {
                boolean isText = token == JsonToken.VALUE_STRING || token == JsonToken.PROPERTY_NAME;
                if (isText && !StorableText.test(parser.getString())) {
                    String field = path(parser.streamReadContext());
                    errors.add(StorableText.error(field.isEmpty() ? "body" : field));
                }
            }
        } catch (JacksonException malformed) {
            throw new DecodingException("Malformed JSON", malformed);
        }
        if (!errors.isEmpty()) {
            throw Refusal.invalid(errors);
        }
    }

    private static String path(TokenStreamContext at) {
        if (at.inRoot()) {
            return "";
        }
        String parent = path(at.getParent());
        if (at.inArray()) {
            return parent + "[" + at.getCurrentIndex() + "]";
        }
        return parent.isEmpty() ? at.currentName() : parent + "." + at.currentName();
    }

    /** A body read as a stream is never whole, so it is searched for the one way in which JSON can spell NUL. */
    @Override
    protected Flux<DataBuffer> processInput(
            Publisher<DataBuffer> input,
            ResolvableType type,
            @Nullable MimeType mimeType,
            @Nullable Map<String, Object> hints) {
        return Flux.defer(() -> super.processInput(input, type, mimeType, hints).doOnNext(new NulSearch()::feed));
    }

    private static final class NulSearch {
        private static final String ESCAPE = "\\" + "u0000";

        private int matched;

        void feed(DataBuffer buffer) {
            for (int at = buffer.readPosition(); at < buffer.writePosition(); at++) {
                matched = buffer.getByte(at) == ESCAPE.charAt(matched) ? matched + 1 : 0;
                if (matched == ESCAPE.length()) {

                    throw Refusal.invalid("body", StorableText.FAULT);
                }
            }
        }
    }
}
