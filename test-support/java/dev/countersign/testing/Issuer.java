package dev.countersign.testing;

import dev.countersign.tokens.Json;
import java.util.Arrays;
import java.util.Map;
import reactor.core.publisher.Mono;

/** An identity provider on loopback, whose address is its {@code iss}: discovery, and a key set at {@code /keys}. */
public final class Issuer extends Server {
    private final Signer signer;

    public Issuer(Signer signer) {
        this.signer = signer;
        serve("/.well-known/openid-configuration", Map.of("issuer", toString(), "jwks_uri", this + "/keys"));
        publish(signer);
    }

    public void publish(Signer... signers) {
        serve("/keys", Map.of("keys", Arrays.stream(signers).map(Signer::jwk).toList()));
    }

    public Issuer serve(String path, Object json) {
        on(path, (request, response) -> response.sendByteArray(Mono.just(Json.write(json))));
        return this;
    }

    public Token token() {
        return new Token(toString(), signer);
    }
}
