package dev.countersign.stack;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32;

/** Large bodies that take no memory. */
final class Filler {
    // A prime length, so that no swap or repeat of a buffer leaves the checksum unchanged.
    private static final byte[] BLOCK = new byte[1_000_003];

    static {
        new Random(1).nextBytes(BLOCK);
    }

    private Filler() {}

    static InputStream of(long length) {
        List<InputStream> blocks = new ArrayList<>();
        for (long left = length; left > 0; left -= BLOCK.length) {
            blocks.add(new ByteArrayInputStream(BLOCK, 0, (int) Math.min(left, BLOCK.length)));
        }
        return new SequenceInputStream(Collections.enumeration(blocks));
    }

    /** The count and CRC of the bytes read, up to that many. */
    static String checksum(InputStream in, long atMost) throws IOException {
        CRC32 crc = new CRC32();
        byte[] buffer = new byte[1 << 16];
        long count = 0;
        int read = 0;
        while (count < atMost && read >= 0) {
            read = in.read(buffer, 0, (int) Math.min(buffer.length, atMost - count));
            crc.update(buffer, 0, Math.max(read, 0));
            count += Math.max(read, 0);
        }
        return count + " bytes, CRC " + crc.getValue();
    }
}
