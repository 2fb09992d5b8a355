package dev.countersign.tokens.verify;

import dev.countersign.tokens.keys.VerificationKey;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import reactor.core.publisher.Mono;

/** The checks up to the signature, for the tokens that one issuer sends to its clients: ID tokens and logout tokens. */
final class ClientTokens {
    private final TrustedIssuer issuer;
    private final String kind;
    private final Predicate<String> types;
    private final EarlyChecks earlyChecks;
    private final EncryptedTokens encrypted;
    private final int maxLength;

    record Signed(Map<String, Object> claims, ClaimedIssuer from, Validity validity, VerificationKey key) {}

    ClientTokens(TrustedIssuer issuer, String kind, Predicate<String> types, int maxLength) {
        this.issuer = issuer;
        this.kind = kind;
        this.types = types;
        this.earlyChecks = new EarlyChecks(List.of(issuer));
        this.encrypted = new EncryptedTokens(List.of(issuer));
        this.maxLength = maxLength;
    }

    Mono<Signed> verify(String text, Function<Map<String, Object>, Validity> dates) {
        Checklist checks = Checklist.NONE;
        return Mono.defer(() -> {
            EarlyChecks.size(text, maxLength, checks);
            UnverifiedToken token = new UnverifiedToken(
                    EncryptedTokens.looksEncrypted(text)
                            ? encrypted.open(text, checks).signedToken()
                            : text,
                    checks);
            Map<String, Object> claims = token.claims(token.payload, checks);
            EarlyChecks.claimTypes(claims, checks);
            ClaimedIssuer from = earlyChecks.issuer(claims, checks);
            EarlyChecks.algorithm(token, issuer, checks);
            if (token.header.get("typ") instanceof String typ && !types.test(UnverifiedToken.mediaType(typ))) {
                throw new Refusal(Code.CLAIM_INVALID, "Its typ header is not that of " + kind + ".");
            }
            Validity validity = dates.apply(claims);
            return SignatureCheck.run(token, from, checks).map(key -> new Signed(claims, from, validity, key));
        });
    }
}
