package dev.countersign.stack;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.Base64;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A request to the gateway, and those parts of a release's response that every later build must give too. */
record Exchange(String shows, Request request, JsonNode response) {
    private static final Set<String> HEADERS = Set.of("ETag", "Location");

    /** Fields that must be there, but differ each time or are prose. */
    private static final Set<String> ANY_VALUE =
            Set.of("refresh_token", "expires_in", "iat", "exp", "jti", "sid", "requestId", "detail", "message");

    @JsonInclude(JsonInclude.Include.NON_EMPTY)
    record Request(String method, String path, Map<String, String> headers, String body) {
        Request {
            headers = headers == null ? Map.of() : new TreeMap<>(headers);
        }

        Answer sendTo(Api gateway) {
            return new Api(gateway.base(), headers)
                    .send(method, path, body == null ? BodyPublishers.noBody() : BodyPublishers.ofString(body));
        }
    }

    static JsonNode lastingPartsOf(Answer answer) {
        ObjectNode parts = Api.JSON.createObjectNode().put("status", answer.status());
        HEADERS.stream()
                .sorted()
                .forEach(name ->
                        answer.headers().firstValue(name).ifPresent(value -> parts.put(name, onlyTheError(value))));
        if (!answer.header("Content-Type").contains("json")) {
            return parts.put("body", answer.body());
        }
        JsonNode body = answer.json();
        if (body.has("access_token")) {
            String claims = answer.text("access_token").split("\\.", -1)[1];
            ((ObjectNode) body)
                    .set(
                            "access_token",
                            Api.JSON.readTree(Base64.getUrlDecoder().decode(claims)));
        }
        ANY_VALUE.forEach(field -> body.findParents(field).forEach(parent -> ((ObjectNode) parent).put(field, "any")));
        return parts.set("body", body);
    }

    /** Of an OAuth error in a redirect, the description is prose and the order of the parameters means nothing. */
    private static String onlyTheError(String header) {
        return header.replaceFirst("\\?(.*&)?(error=\\w+).*", "?$2");
    }

    @Override
    public String toString() {
        return shows;
    }
}
