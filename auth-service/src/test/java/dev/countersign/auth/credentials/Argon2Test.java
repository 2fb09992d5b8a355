package dev.countersign.auth.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LogOnlyOnFailure;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Replicas on different platforms share one database, and what is stored there was made in Java. */
@ExtendWith(LogOnlyOnFailure.class)
class Argon2Test {
    private static final List<Argon2> BOTH = List.of(Argon2.inJava(), Argon2.fastest());

    @Test
    @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
    void libsodiumLoads() {
        assertThat(BOTH.get(1)).isInstanceOf(Argon2.Sodium.class);
    }

    @ParameterizedTest
    @ValueSource(strings = {"correct horse battery", "p\u00e4ssw\u00f6rd \u5bc6\u7801 \ud83d\udd11"})
    void eachChecksWhatEitherHasMade(String password) {
        for (Argon2 maker : BOTH) {
            String hash = maker.hash(password);

            assertThat(hash).matches("\\$argon2id\\$v=19\\$m=19456,t=2,p=1\\$[\\w+/]{22}\\$[\\w+/]{43}");
            for (Argon2 checker : BOTH) {
                assertThat(checker.matches(password, hash)).isTrue();
                assertThat(checker.matches(password + "x", hash)).isFalse();
                assertThat(checker.matches(password, hash.substring(0, 40))).isFalse();
            }
        }
    }
}
