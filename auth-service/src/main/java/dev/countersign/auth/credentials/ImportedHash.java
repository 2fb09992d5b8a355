package dev.countersign.auth.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.problem.InvalidValue;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.security.crypto.bcrypt.BCrypt;

/**
 * A password's hash that another system has made. It is stored behind a mark until the first login replaces it.
 *
 * <p>Anyone who knows the e-mail address can make the service compute such a hash, so its cost is bounded.
 */
public final class ImportedHash implements Credential {
    private static final String MARK = "{imported}";

    /** Spring Security writes the algorithm's name before the hash. */
    private static final Pattern SPRING_PREFIX = Pattern.compile("^\\{(bcrypt|argon2(@\\w+)?)}");

    private static final Pattern BCRYPT = Pattern.compile("\\$2[aby]\\$(\\d\\d)\\$[./A-Za-z0-9]{53}");
    private static final int MIN_BCRYPT_COST = 4;
    private static final int MAX_BCRYPT_COST = 14;
    private static final int BCRYPT_PASSWORD_BYTES = 72;

    private static final Pattern ARGON2 =
            Pattern.compile("\\$(argon2id|argon2i)\\$v=19\\$((?:[mtp]=[1-9]\\d{0,7},?){3})"
                    + "\\$([A-Za-z0-9+/]{11,86})={0,2}\\$([A-Za-z0-9+/]{22,86})={0,2}");
    private static final int MAX_ARGON2_KIB = 128 * 1024;
    private static final int MAX_ARGON2_KIB_IN_ALL_PASSES = 1024 * 1024;
    private static final int MAX_ARGON2_LANES = 16;

    /** An Argon2 hash from elsewhere may need far more memory than ours, so only one is computed at a time. */
    private static final Object ARGON2_TURN = new Object();

    private final String hash;

    private ImportedHash(String hash) {
        this.hash = hash;
    }

    public static ImportedHash parse(String given) {
        String text = SPRING_PREFIX.matcher(given.strip()).replaceFirst("");
        Matcher bcrypt = BCRYPT.matcher(text);
        if (bcrypt.matches()) {
            int cost = Integer.parseInt(bcrypt.group(1));
            if (cost < MIN_BCRYPT_COST || cost > MAX_BCRYPT_COST) {
                throw new InvalidValue("must have a bcrypt cost from " + MIN_BCRYPT_COST + " to " + MAX_BCRYPT_COST);
            }
            return new ImportedHash(text);
        }
        Matcher argon2 = ARGON2.matcher(text);
        if (!argon2.matches()) {
            throw notAHash();
        }
        return new ImportedHash("$" + argon2.group(1) + "$v=19$" + argon2Costs(argon2.group(2)) + "$"
                + base64(argon2.group(3)) + "$" + base64(argon2.group(4)));
    }

    /** In the order that our libraries need. Some others write p before t. */
    private static String argon2Costs(String written) {
        long memory = cost("m", written);
        long passes = cost("t", written);
        long lanes = cost("p", written);
        if (memory < 8 * lanes) {
            throw notAHash();
        }
        if (memory > MAX_ARGON2_KIB || memory * passes > MAX_ARGON2_KIB_IN_ALL_PASSES || lanes > MAX_ARGON2_LANES) {
            throw new InvalidValue("costs too much: m may be " + MAX_ARGON2_KIB + " at most, m times t "
                    + MAX_ARGON2_KIB_IN_ALL_PASSES + ", and p " + MAX_ARGON2_LANES);
        }
        return "m=" + memory + ",t=" + passes + ",p=" + lanes;
    }

    private static long cost(String name, String written) {
        Matcher value = Pattern.compile(name + "=(\\d+)").matcher(written);
        if (!value.find()) {
            throw notAHash();
        }
        return Long.parseLong(value.group(1));
    }

    private static String base64(String text) {
        try {
            return Base64.getEncoder()
                    .withoutPadding()
                    .encodeToString(Base64.getDecoder().decode(text));
        } catch (IllegalArgumentException cutShort) {
            throw notAHash();
        }
    }

    private static InvalidValue notAHash() {
        return new InvalidValue(
                "must be a whole hash that begins with $2a$, $2b$, $2y$, $argon2id$v=19$ or $argon2i$v=19$");
    }

    public static boolean isStoredIn(String column) {
        return column.startsWith(MARK);
    }

    static ImportedHash read(String column) {
        return new ImportedHash(column.substring(MARK.length()));
    }

    String toStore() {
        return MARK + hash;
    }

    /** The other system may have hashed the password as it was typed, or in Unicode's composed form. It blocks. */
    boolean matches(Password password, Argon2 argon2) {
        return Stream.of(password.typed(), password.text()).distinct().anyMatch(text -> matches(text, argon2));
    }

    private boolean matches(String password, Argon2 argon2) {
        if (hash.startsWith("$2")) {
            byte[] bytes = password.getBytes(UTF_8);
            return BCrypt.checkpw(Arrays.copyOf(bytes, Math.min(bytes.length, BCRYPT_PASSWORD_BYTES)), hash);
        }
        synchronized (ARGON2_TURN) {
            return argon2.matches(password, hash);
        }
    }

    @Override
    public String toString() {
        return "ImportedHash";
    }
}
