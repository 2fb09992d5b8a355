package dev.countersign.decision.internal.pipeline;

import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Form;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/** An endpoint that both the gateway and the gateway starter serve, ahead of any route and without a token. */
public interface OwnEndpoint {
    /** Null if the request is not for this endpoint. Finding a response has no side effects. */
    @Nullable
    Response find(HttpMethod method, String path, Supplier<Client> client);

    /** A response with status 200. Its body is JSON or empty, and is made from the posted form, which is read on demand. */
    record Response(Map<String, String> headers, Function<Mono<Form>, Mono<byte[]>> body) {}
}
