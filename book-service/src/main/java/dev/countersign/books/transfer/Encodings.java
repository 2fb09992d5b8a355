package dev.countersign.books.transfer;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.problem.Refusal;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.HexFormat;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;
import org.jspecify.annotations.Nullable;

/** Finds a file's encoding: by its byte-order mark, by the sender's word, or where only one reading is likely. */
final class Encodings {
    private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
    /** These have the same bytes in the Western, Central European and Turkish code pages. */
    private static final String COMMON_TO_LATIN_PAGES = "áâäçéëíîóôöúüßÁÄÇÉËÍÎÓÔÖÚÜ‘’“”„–—…«»°\u00a0";

    private Encodings() {}

    static Charset of(FileChannel file, @Nullable Charset stated) throws IOException {
        String start = HexFormat.of().formatHex(rewound(file).readNBytes(4));
        if (start.equals("504b0304") || start.equals("d0cf11e0") || start.startsWith("1f8b")) {
            throw Refusal.invalid("file", "is a workbook or an archive; save the table as CSV and send that");
        }
        ByteOrderMark mark = withoutMark(file).getBOM();
        Charset known = mark == null ? stated : Charset.forName(mark.getCharsetName());
        Charset charset = known != null
                ? known
                : start.matches("(..00){2}") ? UTF_16LE : start.matches("(00..){2}") ? UTF_16BE : UTF_8;
        int line = firstUndecodableLine(file, charset);
        if (line == 0) {
            return charset;
        }
        if (known == null && readsAlikeInLatinPages(file)) {
            return WINDOWS_1252;
        }
        throw Refusal.invalid(
                "encoding",
                ("line %d of the file is not %s text; save the file as UTF-8, or name its encoding, such as"
                                + " encoding=windows-1252 (Western European), windows-1250, windows-1251 or Shift_JIS")
                        .formatted(line, charset.name()));
    }

    /** The text from its start. Whoever opened the file closes it. */
    static Reader reader(FileChannel file, Charset charset) throws IOException {
        return new InputStreamReader(withoutMark(file), charset);
    }

    /** Counted from 1; 0 if the whole file decodes. */
    private static int firstUndecodableLine(FileChannel file, Charset charset) throws IOException {
        CharsetDecoder decoder = charset.newDecoder();
        ByteBuffer bytes = ByteBuffer.allocate(16_384);
        CharBuffer text = CharBuffer.allocate(2 * bytes.capacity());
        int line = 1;
        char previous = 0;
        file.position(0);
        for (boolean atEnd = false; !atEnd; bytes.compact(), text.clear()) {
            atEnd = file.read(bytes) < 0;
            CoderResult result = decoder.decode(bytes.flip(), text, atEnd);
            for (text.flip(); text.hasRemaining(); ) {
                char c = text.get();
                line += c == '\r' || (c == '\n' && previous != '\r') ? 1 : 0;
                previous = c;
            }
            if (result.isError()) {
                return line;
            }
        }
        return 0;
    }

    /** Other scripts have long runs of such bytes; Latin text has one or two between ASCII letters. */
    private static boolean readsAlikeInLatinPages(FileChannel file) throws IOException {
        Reader text = new BufferedReader(reader(file, WINDOWS_1252));
        int run = 0;
        for (int c = text.read(); c >= 0; c = text.read()) {
            run = c < 0x80 ? 0 : run + 1;
            if (run > 2 || (run > 0 && COMMON_TO_LATIN_PAGES.indexOf(c) < 0)) {
                return false;
            }
        }
        return true;
    }

    private static BOMInputStream withoutMark(FileChannel file) throws IOException {
        return BOMInputStream.builder()
                .setInputStream(rewound(file))
                .setByteOrderMarks(
                        ByteOrderMark.UTF_8,
                        ByteOrderMark.UTF_16LE,
                        ByteOrderMark.UTF_16BE,
                        ByteOrderMark.UTF_32LE,
                        ByteOrderMark.UTF_32BE)
                .get();
    }

    private static InputStream rewound(FileChannel file) throws IOException {
        return Channels.newInputStream(file.position(0));
    }
}
