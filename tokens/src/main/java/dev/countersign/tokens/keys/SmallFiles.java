package dev.countersign.tokens.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads files of keys, secrets and settings as editors and shells write them. */
public final class SmallFiles {
    static final int MAX_MEGABYTES = 1;

    private SmallFiles() {}

    /** The file as UTF-8 with no byte-order mark. A file in UTF-16, as PowerShell writes it, is converted. */
    public static byte[] read(Path path) {
        return text(path).getBytes(UTF_8);
    }

    public static String text(Path path) {
        return text(path, MAX_MEGABYTES);
    }

    public static String text(Path path, int maxMegabytes) {
        int maxBytes = maxMegabytes << 20;
        try (InputStream in = Files.newInputStream(path)) {
            byte[] bytes = in.readNBytes(maxBytes + 1);
            if (bytes.length > maxBytes) {
                throw new IllegalArgumentException("the file " + path + " is larger than " + maxMegabytes + " MB");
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
        Charset charset = utf16 ? StandardCharsets.UTF_16 : UTF_8;
        String text = new String(bytes, charset);
        // The strict decoder takes three times the memory, so it runs only if something may have been replaced.
        if (text.indexOf('\uFFFD') >= 0) {
            charset.newDecoder().decode(ByteBuffer.wrap(bytes));
        }
        return text.startsWith("\uFEFF") ? text.substring(1) : text;
    }
}
