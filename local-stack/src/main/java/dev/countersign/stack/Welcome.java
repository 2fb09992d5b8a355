package dev.countersign.stack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** What a person reads once the stack is up. */
final class Welcome {
    private static final String TEXT = """

            Countersign is ready at {gateway}

            Open it in a browser to sign up and try the API.

            Register, log in and list your books:
              curl {gateway}/accounts -H 'Content-Type: application/json' \\
                -d '{"email": "ada@example.com", "password": "a long passphrase"}'
              TOKEN=$(curl -s {gateway}/auth/login -d email=ada@example.com -d 'password=a long passphrase' |
                sed 's/.*"access_token" *: *"\\([^"]*\\)".*/\\1/')
              curl {gateway}/books -H "Authorization: Bearer $TOKEN"

            API reference:       {gateway}/docs
            First administrator: {administrator}
            Ctrl-C stops everything.
            """;

    private Welcome() {}

    static String to(Stack stack) {
        return TEXT.replace("{gateway}", stack.publicUrl())
                .replace(
                        "{administrator}",
                        firstAdministrator(stack.administrator(), stack.data().root()));
    }

    /** Only the first start creates an administrator, so later ones repeat its words, whatever their variables say. */
    private static String firstAdministrator(Administrator admin, Path data) {
        Path note = data.resolve("first-administrator.txt");
        Path passwordFile = admin.passwordFile();
        try {
            if (!Files.exists(note)) {
                String password = passwordFile == null
                        ? "with the password that " + Administrator.PASSWORD + " held at the first start"
                        : "password in {data}/" + data.relativize(passwordFile);
                Files.writeString(note, admin.email() + ", " + password);
            }
            return Files.readString(note).replace("{data}", data.toString());
        } catch (IOException e) {
            throw new StackFailure("Cannot use " + note, e);
        }
    }
}
