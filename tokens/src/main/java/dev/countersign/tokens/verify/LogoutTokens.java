package dev.countersign.tokens.verify;

import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.proc.BadJWTException;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.openid.connect.sdk.validators.LogoutTokenClaimsVerifier;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.text.ParseException;
import java.time.Clock;
import java.util.Date;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Verifies one issuer's logout tokens (OpenID Connect Back-Channel Logout 1.0, section 2.6). */
public final class LogoutTokens {

    static final String EVENT = "http://schemas.openid.net/event/backchannel-logout";

    private static final int MAX_NAME_LENGTH = 512;

    private final TrustedIssuer issuer;
    private final List<String> clientIds;
    private final ClientTokens tokens;
    private final Clock clock;

    public LogoutTokens(TrustedIssuer issuer, List<String> clientIds, int maxLength, Clock clock) {
        this.issuer = issuer;
        this.clientIds = clientIds;
        this.tokens = new ClientTokens(issuer, "a logout token", List.of("logout+jwt", "jwt")::contains, maxLength);
        this.clock = clock;
    }

    /** Fails with a {@link Refusal}: a 401 code for the token's fault, {@code keys_unavailable} for ours. */
    public Mono<Logout> verify(String text) {
        return tokens.verify(text, claims -> Validity.check(claims, issuer.clockSkew, clock.millis(), Checklist.NONE))
                .map(signed -> read(signed.claims(), signed.from().tenant()));
    }

    private Logout read(Map<String, Object> claims, String tenant) {
        String clientId = clientIds.stream()
                .filter(UnverifiedToken.asList(claims.get("aud"))::contains)
                .findFirst()
                .orElseThrow(() -> new Refusal(
                        Code.AUDIENCE_MISMATCH, "Its audience (aud) is none of back-channel-logout.client-ids."));
        try {
            new ClaimsButDates(String.valueOf(claims.get("iss")), clientId).verify(JWTClaimsSet.parse(claims), null);
        } catch (BadJWTException | ParseException noLogoutToken) {
            throw invalid("It must have iat, jti, the logout event, and sid or sub as a string; and no nonce.");
        }
        // One from the future would lock its subject out until then.
        if (!(claims.get("iat") instanceof Number iat)
                || Validity.millis(iat) > clock.millis() + issuer.clockSkew.toMillis()) {
            throw invalid("Its iat claim is missing or in the future. Check the issuer's clock.");
        }
        return new Logout(tenant, name(claims, "sid"), name(claims, "sub"), Validity.millis(iat));
    }

    private static @Nullable String name(Map<String, Object> claims, String claim) {
        Object value = claims.get(claim);
        if (value == null) {
            return null;
        }
        if (value instanceof String text && !text.isEmpty() && text.length() <= MAX_NAME_LENGTH) {
            return text;
        }
        throw invalid("Its " + claim + " claim must be a string of 1 to " + MAX_NAME_LENGTH + " characters.");
    }

    private static Refusal invalid(String detail) {
        return new Refusal(Code.CLAIM_INVALID, detail);
    }

    /** The dates are ours to judge, by the issuer's skew. */
    private static final class ClaimsButDates extends LogoutTokenClaimsVerifier {

        ClaimsButDates(String iss, String clientId) {
            super(new Issuer(iss), new ClientID(clientId));
        }

        @Override
        protected @Nullable Date currentTime() {
            return null;
        }
    }
}
