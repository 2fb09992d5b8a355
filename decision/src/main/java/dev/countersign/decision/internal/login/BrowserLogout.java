package dev.countersign.decision.internal.login;

import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Refusal;
import java.net.URI;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** A logout that the browser asks for. */
public record BrowserLogout(Site site, SessionStore store, Map<String, LoginIssuer> issuers) {
    private static final Logger log = LoggerFactory.getLogger(BrowserLogout.class);

    /**
     * What is left for the browser to do.
     *
     * @param cookie the value of {@code Set-Cookie}
     * @param issuerUrl the issuer's logout page, if it has one
     */
    public record Done(String cookie, @Nullable URI issuerUrl) {}

    /** Completes once no gateway takes the session any more. A browser that has none may still have one at the issuer. */
    public Mono<Done> logOut(Request request) {
        return Mono.defer(() -> {
                    site.checkSender(request);
                    return Mono.justOrEmpty(site.sessionOf(request));
                })
                .flatMap(id -> store.find(id)
                        .flatMap(this::finish)
                        .switchIfEmpty(Mono.defer(() -> store.logOutUnknown(id)).then(Mono.empty())))
                .switchIfEmpty(Mono.defer(() ->
                        done(issuers.size() == 1 ? issuers.values().iterator().next() : null, null)));
    }

    private Mono<Done> finish(SessionStore.Stored stored) {
        Session session = stored.session();
        log.info(
                "Logout issuer={} sid={} sub={}",
                session.issuer(),
                Json.quote(session.login().id()),
                Json.quote(session.subject()));
        LoginIssuer issuer = issuers.get(session.issuer());
        // Both go on even if the browser does not wait.
        Mono<Void> here = BackgroundCalls.await(store.backgroundCalls.run(store.logOut(stored.id())));
        Mono<Void> atIssuer =
                issuer == null ? Mono.empty() : IssuerLogout.begin(issuer, session.tokens(), store.backgroundCalls);
        return Mono.when(here.then(Mono.delay(store.lease)), atIssuer).then(done(issuer, session.tokens()));
    }

    private Mono<Done> done(@Nullable LoginIssuer issuer, Session.@Nullable Tokens tokens) {
        return Mono.justOrEmpty(issuer)
                .flatMap(at -> at.client().logoutUrl(URI.create(site.url("/")), tokens))
                .onErrorComplete(Refusal.class)
                .map(url -> new Done(site.noSessionCookie(), url))
                .defaultIfEmpty(new Done(site.noSessionCookie(), null));
    }
}
