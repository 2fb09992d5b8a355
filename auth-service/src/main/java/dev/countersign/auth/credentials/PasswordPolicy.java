package dev.countersign.auth.credentials;

import com.nulabinc.zxcvbn.StandardDictionaries;
import com.nulabinc.zxcvbn.Zxcvbn;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.problem.InvalidValue;
import java.io.IOException;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.springframework.stereotype.Component;

/** Which passwords may be set. It is never asked at a login. */
@Component
public final class PasswordPolicy {
    /** The library finds each of the 30,000 commonest passwords within about this many guesses. */
    private static final double FEW_GUESSES = 100_000;

    /**
     * At most one symbol, or only those above the digits. An estimate runs on an event loop, and its cost grows steeply
     * with the symbols that might stand for letters: a mix of twelve takes 27 ms.
     */
    private static final Pattern QUICK_TO_ESTIMATE =
            Pattern.compile("[a-z0-9]{0,12}.?[a-z0-9]{0,12}|[~!@#$%^&*()_+]{0,12}");

    private final Predicate<String> isCommon;

    PasswordPolicy(Settings settings) throws IOException {
        isCommon = settings.refuseCommonPasswords() ? commonPasswords() : password -> false;
    }

    public Password chosen(String typed) {
        Password password = Password.chosen(typed);
        if (isCommon.test(password.text().toLowerCase(Locale.ROOT))) {
            throw new InvalidValue("is among the commonest passwords; choose another, such as several unrelated words");
        }
        return password;
    }

    /** zxcvbn's list leaves out what its estimate finds sooner as a name, a word, a date or a run of keys. */
    private static Predicate<String> commonPasswords() throws IOException {
        Set<String> listed =
                Set.copyOf(StandardDictionaries.PASSWORDS_LOADER.load().getFrequencies());
        Zxcvbn estimator = new Zxcvbn();
        // Loads its classes and messages now rather than on an event loop.
        estimator.measure("p4ssword aaaa 1990-01-01 qwerty abcd");
        return password -> listed.contains(password)
                || (QUICK_TO_ESTIMATE.matcher(password).matches()
                        && estimator.measure(password).getGuesses() < FEW_GUESSES);
    }
}
