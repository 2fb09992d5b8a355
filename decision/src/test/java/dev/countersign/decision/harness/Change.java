package dev.countersign.decision.harness;

import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Instant;
import java.util.regex.Pattern;

/** One change to a good token, as a cell of a table has it. */
public final class Change {
    private Change() {}

    /**
     * JSON members are claims to set, where {@code now-61} is a time. {@code no a b} removes, {@code header a b} sets a header,
     * and the rest name a way to spoil the signature. A semicolon comes between two changes.
     */
    public static Token apply(String changes, Token token, Instant now) {
        for (String change : changes.split("; ", -1)) {
            String[] words = change.split(" ", -1);
            switch (words[0]) {
                case "nothing" -> {}
                case "no" -> token.without(words);
                case "header" -> token.header(words[1], words[2]);
                case "unsigned" -> token.unsigned();
                case "hmac" -> token.signedWithSecret("a secret that is made up, and long enough");
                case "forged" -> token.signedBy(Signer.p256(Signer.P256.id()));
                default ->
                    token.with("{"
                            + Pattern.compile("now([+-]\\d+)")
                                    .matcher(change)
                                    .replaceAll(time -> "" + (now.getEpochSecond() + Long.parseLong(time.group(1))))
                            + "}");
            }
        }
        return token;
    }
}
