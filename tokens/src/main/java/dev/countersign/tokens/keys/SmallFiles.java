package dev.countersign.tokens.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads files of keys, secrets and settings as editors and shells write them. */
public final class SmallFiles {
    private static final int MAX_BYTES = 1 << 20;

    private SmallFiles() {}

    /** The file as UTF-8 with no byte-order mark. A file in UTF-16, as PowerShell writes it, is converted. */
    public static byte[] read(Path path) {
        return text(path).getBytes(UTF_8);
    }

    public static String text(Path path) {
        try (InputStream in = Files.newInputStream(path)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new IllegalArgumentException("the file " + path + " is larger than 1 MB");
            }
            return decode(bytes);
        } catch (NoSuchFileException absent) {
            throw new IllegalArgumentException("there is no file " + path.toAbsolutePath());
        } catch (CharacterCodingException binary) {
            throw new IllegalArgumentException("the file " + path + " is not text; save it as UTF-8");
        } catch (IOException unreadable) {
            throw new IllegalArgumentException("the file " + path + " cannot be read; check its permissions");
        }
    }

    /** Text in UTF-8, or in UTF-16 with a byte-order mark. */
    public static String decode(byte[] bytes) throws CharacterCodingException {
        boolean utf16 = bytes.length >= 2 && (bytes[0] & 0xFE) == 0xFE && (bytes[0] ^ bytes[1]) == 1;
        String text = (utf16 ? StandardCharsets.UTF_16 : UTF_8)
                .newDecoder()
                .decode(ByteBuffer.wrap(bytes))
                .toString();
        return text.startsWith("\uFEFF") ? text.substring(1) : text;
    }
}
