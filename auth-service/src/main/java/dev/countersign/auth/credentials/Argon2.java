package dev.countersign.auth.credentials;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.goterl.lazysodium.SodiumJava;
import com.goterl.lazysodium.interfaces.PwHash;
import com.goterl.lazysodium.utils.LibraryLoader;
import com.sun.jna.Native;
import com.sun.jna.NativeLong;
import java.io.File;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.security.crypto.argon2.Argon2PasswordEncoder;

/** Argon2id with OWASP's parameters: 19 MiB, two passes, one lane. A hash is a PHC string, which either kind can check. */
sealed interface Argon2 {
    int MEMORY_KIB = 19 * 1024;
    int PASSES = 2;

    String hash(String password);

    boolean matches(String password, String hash);

    /** libsodium where it loads, since it takes about half the time. That writes a temporary file. */
    static Argon2 fastest() {
        try {
            return Sodium.load();
        } catch (IOException | RuntimeException | LinkageError unloadable) {
            Logger log = LoggerFactory.getLogger(Argon2.class);
            log.info(
                    "libsodium does not load here; hashing passwords in Java, which is slower: {}",
                    unloadable.toString());
            return inJava();
        }
    }

    static Argon2 inJava() {
        return new InJava(new Argon2PasswordEncoder(16, 32, 1, MEMORY_KIB, PASSES));
    }

    record Sodium(SodiumJava library) implements Argon2 {
        /** Unpacked by JNA, since Lazysodium cannot find its file in a jar within a jar. */
        static Sodium load() throws IOException {
            File file = Native.extractFromResourcePath(
                    "/" + LibraryLoader.getSodiumPathInResources(), SodiumJava.class.getClassLoader());
            try {
                return new Sodium(new SodiumJava(file.getAbsolutePath()));
            } finally {
                var unused = file.delete();
            }
        }

        @Override
        public String hash(String password) {
            byte[] bytes = password.getBytes(UTF_8);
            byte[] hash = new byte[PwHash.STR_BYTES];
            if (library.crypto_pwhash_str(hash, bytes, bytes.length, PASSES, new NativeLong(MEMORY_KIB * 1024L)) != 0) {
                throw new IllegalStateException("There is no memory to hash a password");
            }
            return Native.toString(hash, US_ASCII);
        }

        @Override
        public boolean matches(String password, String hash) {
            byte[] bytes = password.getBytes(UTF_8);
            return library.crypto_pwhash_str_verify(Native.toByteArray(hash, US_ASCII), bytes, bytes.length) == 0;
        }
    }

    record InJava(Argon2PasswordEncoder encoder) implements Argon2 {
        @Override
        public String hash(String password) {
            return requireNonNull(encoder.encode(password));
        }

        @Override
        public boolean matches(String password, String hash) {
            return encoder.matches(password, hash);
        }
    }
}
