package dev.countersign.decision.internal.revoke;

import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Form;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.LogoutTokens;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/** {@code POST /_countersign/back-channel-logout/<issuer>}, for every door that has a port of its own. */
record LogoutEndpoint(Map<String, LogoutTokens> readers, Revocations revocations) implements OwnEndpoint {
    private static final Logger log = LoggerFactory.getLogger(LogoutEndpoint.class);
    private static final String PATH = "/_countersign/back-channel-logout/";
    private static final String FIELD = "logout_token";

    @Override
    public @Nullable Response find(HttpMethod method, String path, Supplier<Client> client) {
        return path.startsWith(PATH)
                ? new Response(
                        Map.of(HttpHeaders.CACHE_CONTROL, "no-store"),
                        form -> accept(path.substring(PATH.length()), form).then(Mono.empty()))
                : null;
    }

    /** Completes once the logout is in force, or fails with a {@link Refusal}. */
    private Mono<Void> accept(String issuer, Mono<Form> form) {
        LogoutTokens reader = readers.get(issuer);
        LogoutJournal journal = revocations.logouts().get(issuer);
        if (reader == null || journal == null) {
            return Mono.error(new Refusal(Code.NOT_FOUND, "No issuer of this name has back-channel-logout."));
        }
        return form.flatMap(posted -> reader.verify(posted.required(FIELD)))
                .flatMap(logout -> {
                    log.info(
                            "Logout issuer={} sid={} sub={}",
                            issuer,
                            Json.quote(logout.sessionId()),
                            Json.quote(logout.subject()));
                    return journal.announce(logout);
                })
                .onErrorMap(Refusal.class, refusal -> asBadRequest(refusal).ofIssuer(issuer));
    }

    /** The issuer has not failed to log in: it has sent a wrong field (section 2.8). */
    private static Refusal asBadRequest(Refusal refusal) {
        return refusal.code().status() == 401
                ? Refusal.invalid(FIELD, refusal.code().text() + ": " + refusal.detail())
                : refusal;
    }
}
