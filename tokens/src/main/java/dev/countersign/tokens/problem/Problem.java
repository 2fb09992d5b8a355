package dev.countersign.tokens.problem;

import dev.countersign.tokens.Json;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** A refusal as an HTTP response: status, headers and an {@code application/problem+json} body (RFC 9457). */
public record Problem(Refusal refusal, String requestId, int status) {

    /** With the status of the refusal's code. Another is for a status that an application chose, and that has no code. */
    public Problem(Refusal refusal, String requestId) {
        this(refusal, requestId, refusal.code().status());
    }

    public Map<String, String> headers() {
        Map<String, String> headers = new LinkedHashMap<>();
        headers.put("Content-Type", "application/problem+json");
        headers.put("Cache-Control", "no-store");
        headers.put(RequestIds.HEADER, requestId);
        String challenge = refusal.challenge().header(refusal.code(), status, refusal.stepUp());
        if (challenge != null) {
            headers.put("WWW-Authenticate", challenge);
        }
        String allow = refusal.allow();
        if (allow != null) {
            headers.put("Allow", allow);
        }
        Duration wait = refusal.retryAfter();
        if (wait != null || status() == 429 || status() == 503) {
            long seconds = wait == null ? 1 : wait.plusMillis(999).toSeconds();
            headers.put("Retry-After", Long.toString(Math.max(1, seconds)));
        }
        return headers;
    }

    public byte[] body() {
        return Json.write(fields());
    }

    /** The same body, fit to be a header's value. */
    public String bodyInAscii() {
        return Json.ascii(fields());
    }

    private Map<String, Object> fields() {
        Map<String, Object> body = new LinkedHashMap<>();
        body.put("title", ReasonPhrases.of(status()));
        body.put("status", status());
        body.put("code", refusal.code().text());
        body.put("detail", refusal.detail());
        if (refusal.code() == Code.INVALID_REQUEST) {
            body.put("errors", refusal.errors());
        }
        body.put("requestId", requestId);
        return body;
    }
}
