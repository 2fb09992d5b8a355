package dev.countersign.decision.internal.mint;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.tokens.keys.SigningKeys;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import reactor.core.publisher.Mono;

/** Publishes the keys that verify internal tokens. The {@code explain} command has none, and only asks whether a path is this one. */
public record PublicKeys(@Nullable SigningKeys keys) implements OwnEndpoint {
    private static final String PATH = "/.well-known/countersign/jwks.json";
    private static final Map<String, String> HEADERS =
            Map.of(HttpHeaders.CONTENT_TYPE, MediaType.APPLICATION_JSON_VALUE, HttpHeaders.CACHE_CONTROL, "no-cache");

    @Override
    public @Nullable Response find(HttpMethod method, String path, Supplier<Client> client) {
        return path.equals(PATH) && (method.equals(HttpMethod.GET) || method.equals(HttpMethod.HEAD))
                ? new Response(HEADERS, form -> Mono.just(requireNonNull(keys).publicKeys()))
                : null;
    }
}
