package dev.countersign.decision.internal.exchange;

import dev.countersign.decision.internal.request.Form;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;

/** What a service sends to the token endpoint. */
public record TokenRequest(HttpHeaders headers, Form form) {

    @Nullable
    String authorization() {
        return Form.single(HttpHeaders.AUTHORIZATION, headers.getOrEmpty(HttpHeaders.AUTHORIZATION));
    }

    @Override
    public String toString() {
        return "a request for a token";
    }
}
