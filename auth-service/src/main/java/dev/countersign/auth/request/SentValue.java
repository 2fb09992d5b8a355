package dev.countersign.auth.request;

import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;

/** A JSON value, reduced to what is needed to tell whether two fields say the same. Types, case and order are lost. */
record SentValue(Set<String> texts, boolean single) {
    static final SentValue NOTHING = of("");

    private static final int MAX_TEXTS = 32;

    static SentValue of(String text) {
        return new SentValue(text.isEmpty() ? Set.of() : Set.of(text.toLowerCase(Locale.ROOT)), true);
    }

    /** The parser stands at the value's first token, and is left at its last. */
    static SentValue read(JsonParser value) {
        boolean single = value.currentToken().isScalarValue();
        Set<String> texts = new HashSet<>();
        int depth = 0;
        do {
            JsonToken token = value.currentToken();
            if (token.isStructStart()) {
                depth++;
            } else if (token.isStructEnd()) {
                depth--;
            } else if (token != JsonToken.VALUE_NULL && texts.size() < MAX_TEXTS) {
                texts.addAll(of(value.getString()).texts());
            }
        } while (depth > 0 && value.nextToken() != null);
        return new SentValue(texts, single);
    }

    boolean isEmpty() {
        return texts.isEmpty();
    }

    /** A single value may be one of the other's list, as {@code "role": "ADMIN"} is beside all of the roles. */
    boolean addsNothingTo(SentValue other) {
        return isEmpty() || (single ? other.texts.containsAll(texts) : other.texts.equals(texts));
    }

    /** It may hold a password. */
    @Override
    public String toString() {
        return "SentValue";
    }
}
