package dev.countersign.decision.internal.apikey;

import dev.countersign.decision.internal.bearer.AccessTokens;
import dev.countersign.decision.internal.dpop.DpopAuthenticator;
import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.pipeline.Components;
import dev.countersign.decision.internal.request.CorsSettings;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.revoke.Revocations;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Takes an API key. It is on every route once an issuer has keys, so that a key is never mistaken for an issuer's token. */
public final class ApiKeyAuthenticator implements Authenticator {
    private final AccessTokens places;
    private final ApiKeys keys;

    private ApiKeyAuthenticator(AccessTokens places, ApiKeys keys) {
        this.places = places;
        this.keys = keys;
    }

    public static void install(Setup setup) {
        Components components = setup.components();
        setup.eachIssuer((issuer, section) -> {
            Section file = section.at("api-keys-file");
            if (file.isSet()) {
                ApiKeys keys = components.find(ApiKeys.class);
                (keys != null ? keys : addToEveryRoute(setup)).add(issuer, file, setup);
            }
        });
    }

    private static ApiKeys addToEveryRoute(Setup setup) {
        Components components = setup.components();
        CorsSettings cors = setup.settings().cors();
        ApiKeys keys = components.add(new ApiKeys(setup.settings().limits(), setup.clock()));
        setup.registry().removals.ownSecrets.add(KeyText::isIn);
        setup.registry()
                .routeSteps
                .add(route -> route.authenticators.add(
                        new ApiKeyAuthenticator(AccessTokens.of(route, cors, components), keys)));
        return keys;
    }

    @Override
    public @Nullable Mono<Authentication> authenticate(Request request, Checklist checks) {
        String authorization = places.rule().authorizationIn(request);
        String sent = Request.afterScheme(AccessTokens.BEARER, authorization);
        sent = sent != null ? sent : KeyText.inBasic(authorization);
        // A token under another scheme, such as DPoP, wins over a cookie, which must then not be looked at.
        if (sent == null && Request.afterScheme(DpopAuthenticator.DPOP, authorization) != null) {
            return null;
        }
        String key = places.find(request, sent);
        return key == null || !KeyText.isIn(key)
                ? null
                : Mono.just(new KeyAuthentication(keys.verify(key, places.rule().issuers(), checks), key));
    }

    private record KeyAuthentication(VerifiedIdentity caller, String key) implements Authentication {
        @Override
        public @Nullable String keyId() {
            return caller.sessionId();
        }

        @Override
        public Mono<Authentication> renew(Components current) {
            return Mono.fromSupplier(() -> new KeyAuthentication(verifyAgain(current), key));
        }

        @Override
        public boolean isWithdrawn(Components current) {
            return current.find(ApiKeys.class) == null
                    || current.get(Revocations.class).refusalOf(caller) != null;
        }

        /** The stream's service was told who is calling, so a key that now names someone else ends the stream. */
        private VerifiedIdentity verifyAgain(Components current) {
            ApiKeys keys = current.find(ApiKeys.class);
            VerifiedIdentity now = keys == null ? null : keys.verify(key, List.of(caller.issuerName()), Checklist.NONE);
            if (now == null || !now.subject().equals(caller.subject())) {
                throw ApiKeys.invalid();
            }
            return now;
        }

        @Override
        public String toString() {
            return "the key " + keyId();
        }
    }
}
