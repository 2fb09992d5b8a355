package dev.countersign.stack;

/** What a person reads once the stack is up. */
final class Welcome {
    private static final String TEXT = """

            Countersign is ready at {gateway}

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
        Administrator admin = stack.administrator();
        String password = admin.passwordFile() == null
                ? "with the password from " + Administrator.PASSWORD
                : "password in " + admin.passwordFile();
        return TEXT.replace("{gateway}", "http://localhost:" + stack.uri().getPort())
                .replace("{administrator}", admin.email() + ", " + password);
    }
}
