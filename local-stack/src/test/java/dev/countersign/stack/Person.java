package dev.countersign.stack;

import java.util.Map;
import java.util.UUID;

/** Someone with an account and one session. */
record Person(String email, String accessToken, String refreshToken) {
    static final String PASSWORD = "a passphrase for tests";

    static Person register(Api gateway) {
        String email = UUID.randomUUID() + "@example.com";
        gateway.post("/accounts", Map.of("email", email, "password", PASSWORD)).expect(201);
        return logIn(gateway, email, PASSWORD);
    }

    static Person logIn(Api gateway, String email, String password) {
        return from(email, gateway.post("/auth/login", Map.of("email", email, "password", password)));
    }

    static Person from(String email, Answer tokens) {
        return new Person(email, tokens.expect(200).text("access_token"), tokens.text("refresh_token"));
    }

    Person inAnotherSession(Api gateway) {
        return logIn(gateway, email, PASSWORD);
    }

    Person refreshed(Api gateway) {
        return from(email, askToRefresh(gateway));
    }

    Answer askToRefresh(Api gateway) {
        return gateway.post("/auth/refresh", Map.of("refresh_token", refreshToken));
    }

    @Override
    public String toString() {
        return email;
    }
}
