package dev.countersign.tokens;

import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.JsonWriteFeature;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.MappingIterator;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.ObjectWriter;
import tools.jackson.databind.json.JsonMapper;

/** JSON as tokens and key sets need it: one object, no repeated names (RFC 7515, section 4), bounded depth. */
public final class Json {
    private static final int MAX_DEPTH = 32;
    private static final int MAX_QUOTE = 200;

    private static final JsonMapper MAPPER = JsonMapper.builder(JsonFactory.builder()
                    .streamReadConstraints(StreamReadConstraints.builder()
                            .maxNestingDepth(MAX_DEPTH)
                            .build())
                    .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                    .build())
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .build();
    private static final ObjectReader OBJECTS = MAPPER.readerFor(new TypeReference<Map<String, Object>>() {});
    private static final ObjectWriter ASCII = MAPPER.writer().with(JsonWriteFeature.ESCAPE_NON_ASCII);

    private Json() {}

    /** The object that the bytes spell, or null if they are anything else. Its values may be null. */
    public static @Nullable Map<String, Object> readObject(byte[] json) {
        try {
            // Jackson would take a zero byte as a sign of UTF-16; only UTF-8 is allowed (RFC 8725, section 3.7).
            boolean wide = json.length > 3 && (json[0] == 0 || json[1] == 0 || json[2] == 0 || json[3] == 0);
            return wide ? null : OBJECTS.readValue(json);
        } catch (JacksonException notAnObject) {
            return null;
        }
    }

    /** Hands over objects that follow each other, as in NDJSON. At anything else it stops, and returns false. */
    public static boolean forEachObject(byte[] json, Consumer<Map<String, Object>> action) {
        try (JsonParser parser = OBJECTS.createParser(json);
                MappingIterator<Map<String, Object>> objects = OBJECTS.readValues(parser)) {
            while (parser.nextToken() == JsonToken.START_OBJECT) {
                action.accept(objects.nextValue());
            }
            return !parser.hasCurrentToken();
        } catch (JacksonException notAnObject) {
            return false;
        }
    }

    /** Reads back a record that {@link #write} has written. */
    public static <T> T read(byte[] json, Class<T> type) {
        return MAPPER.readValue(json, type);
    }

    /** Writes an untrusted value as one short line of ASCII, which is harmless in a log or on a terminal. */
    public static String quote(@Nullable Object value) {
        String json = ascii(value);
        return json.length() <= MAX_QUOTE ? json : json.substring(0, MAX_QUOTE) + "...";
    }

    /** One line of ASCII. */
    public static String ascii(@Nullable Object value) {
        return ASCII.writeValueAsString(value);
    }

    /** For people to read; ASCII, so that no value can steer a terminal. */
    public static String indented(Object value) {
        return ASCII.withDefaultPrettyPrinter().writeValueAsString(value);
    }

    public static byte[] write(Object value) {
        return MAPPER.writeValueAsBytes(value);
    }
}
