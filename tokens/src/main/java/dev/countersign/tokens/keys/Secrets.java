package dev.countersign.tokens.keys;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The secrets of a key ring. The first signs and all are published, which is how one replaces another. */
public final class Secrets {
    static final int MIN_BYTES = 32;
    private static final String REMEDY = "; make one with: openssl rand -base64 32";

    private final List<byte[]> values;

    private Secrets(List<byte[]> values) {
        this.values = values;
    }

    /** Each text is base64 of at least 32 bytes; white space in it is ignored. */
    public static Secrets fromBase64(List<String> texts) {
        if (texts.isEmpty()) {
            throw new IllegalArgumentException("there is no secret" + REMEDY);
        }
        List<byte[]> values = new ArrayList<>();
        for (String text : texts) {
            String which = texts.size() == 1 ? "the secret" : "secret " + (values.size() + 1);
            byte[] value = decodeBase64(text.replaceAll("\\s", ""));
            if (value == null) {
                throw new IllegalArgumentException(which + " is not base64" + REMEDY);
            }
            if (value.length < MIN_BYTES) {
                throw new IllegalArgumentException(
                        which + " has " + value.length + " bytes and needs at least " + MIN_BYTES + REMEDY);
            }
            values.add(value);
        }
        return new Secrets(values);
    }

    /** A file with one secret on each line. */
    public static Secrets fromFile(Path file) {
        return fromBase64(
                SmallFiles.text(file).lines().filter(line -> !line.isBlank()).toList());
    }

    /** Either alphabet, padded or not; null for anything else. */
    static byte @Nullable [] decodeBase64(String text) {
        try {
            return Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/'));
        } catch (IllegalArgumentException notBase64) {
            return null;
        }
    }

    List<byte[]> values() {
        return values;
    }

    @Override
    public String toString() {
        return values.size() + " secret(s)";
    }
}
