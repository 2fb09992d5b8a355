package dev.countersign.tokens.verify;

import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.KeySet;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Who a token's issuer says the caller is. Only the verifier can make one. It never gives the token away. */
public final class VerifiedIdentity {
    /** RFC 9068's, OpenID Connect's, Entra's and Okta's. */
    private static final List<String> CLIENT_CLAIMS = List.of("client_id", "azp", "appid", "cid");

    /** A stream's token is not asked about more often, whatever the cache. */
    private static final long LEAST_BETWEEN_CALLS_MILLIS = 1000;

    private static final AtomicLong SERIALS = new AtomicLong();

    final Evidence evidence;
    private final long serial = SERIALS.incrementAndGet();
    private final TrustedIssuer issuer;
    private final List<?> audiences;
    private final boolean bound;
    private final @Nullable String boundKey;
    private final String subject;
    private final String clientId;
    private final List<String> roles;
    private final List<String> scopes;
    private final IssuerSession session;
    private final AuthenticationEvent event;
    private final List<String> withheldClaims;
    private final Map<String, Object> copiedClaims;
    private final Map<String, Object> keptClaims;

    VerifiedIdentity(ClaimedIssuer from, Evidence evidence, String subject, Map<String, Object> claims) {
        this.issuer = from.issuer();
        this.evidence = evidence;
        this.audiences = List.copyOf(UnverifiedToken.asList(claims.get("aud")));
        this.boundKey = boundKeyIn(claims);
        this.bound = boundKey != null || claims.get("cnf") != null;
        this.subject = subject;
        this.clientId = Objects.requireNonNullElse(clientIn(claims), issuer.name());
        this.roles = issuer.mapping.roles(claims);
        this.scopes = issuer.mapping.scopes(claims);
        this.session = sessionIn(claims, from, evidence.asked());
        this.event = AuthenticationEvent.in(claims);
        this.withheldClaims = withheldIn(claims);
        this.copiedClaims = issuer.mapping.copy(claims);
        this.keptClaims = issuer.keepClaims ? claims : Map.of();
    }

    private VerifiedIdentity(
            VerifiedIdentity same, Evidence evidence, IssuerSession session, AuthenticationEvent event) {
        this.issuer = same.issuer;
        this.evidence = evidence;
        this.audiences = same.audiences;
        this.boundKey = same.boundKey;
        this.bound = same.bound;
        this.subject = same.subject;
        this.clientId = same.clientId;
        this.roles = same.roles;
        this.scopes = same.scopes;
        this.session = session;
        this.event = event;
        this.withheldClaims = same.withheldClaims;
        this.copiedClaims = same.copiedClaims;
        this.keptClaims = same.keptClaims;
    }

    /**
     * The same caller, with the login that the token stems from. A later token may not name that login, by which a logout finds
     * them, and a refresh makes it neither stronger nor newer.
     */
    public VerifiedIdentity after(IssuerSession login, AuthenticationEvent eventOfLogin) {
        IssuerSession merged = new IssuerSession(
                login.tenant(),
                login.id() != null ? login.id() : session.id(),
                Stream.concat(session.subjects().stream(), login.subjects().stream())
                        .distinct()
                        .toList(),
                login.issuedAt());
        // With UserInfo, one token can stand for different claims, and an internal token is reused by this digest.
        Digest digest = Digest.of(Json.write(List.of(evidence.digest(), merged, subject, roles, scopes, copiedClaims)));
        return new VerifiedIdentity(
                this,
                new Evidence(digest, evidence.validity(), evidence.keyFingerprint(), evidence.asked()),
                merged,
                eventOfLogin);
    }

    /** OpenID Connect Core 1.0, section 5.6.2. Entra's implicit flow says it with {@code hasgroups}. */
    private static List<String> withheldIn(Map<String, Object> claims) {
        if (claims.get("_claim_names") instanceof Map<?, ?> names) {
            return names.keySet().stream()
                    .map(String::valueOf)
                    .filter(name -> claims.get(name) == null)
                    .toList();
        }
        return claims.containsKey("hasgroups") && claims.get("groups") == null ? List.of("groups") : List.of();
    }

    /** A binding that cannot be read is to a key that no one has. */
    private static @Nullable String boundKeyIn(Map<String, Object> claims) {
        if (claims.get("cnf") instanceof Map<?, ?> confirmation && confirmation.containsKey("jkt")) {
            return confirmation.get("jkt") instanceof String thumbprint ? thumbprint : "";
        }
        boolean unreadable = claims.get("cnf") != null && !(claims.get("cnf") instanceof Map);
        return unreadable || "DPoP".equalsIgnoreCase(text(claims, "token_type")) ? "" : null;
    }

    private static IssuerSession sessionIn(
            Map<String, Object> claims, ClaimedIssuer from, Evidence.@Nullable Asked asked) {
        String named = String.valueOf(claims.get(from.issuer().mapping.subjectClaim()));
        String sub = text(claims, "sub");
        long undated = asked == null ? IssuerSession.UNDATED : asked.at();
        return new IssuerSession(
                from.tenant(),
                text(claims, "sid"),
                sub == null || sub.equals(named) ? List.of(named) : List.of(named, sub),
                claims.get("iat") instanceof Number iat ? Validity.millis(iat) : undated);
    }

    static @Nullable String clientIn(Map<String, Object> claims) {
        return CLIENT_CLAIMS.stream()
                .map(name -> text(claims, name))
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
    }

    static @Nullable String text(Map<String, Object> claims, String name) {
        return claims.get(name) instanceof String text && !text.isEmpty() ? text : null;
    }

    /** The issuer's name in the configuration, not its {@code iss}. */
    public String issuerName() {
        return issuer.name();
    }

    /** Tells this token from every other. */
    public Digest tokenDigest() {
        return evidence.digest();
    }

    /** Tells this identity from every other in the process. One token can have several, since UserInfo and introspection may change. */
    public long serial() {
        return serial;
    }

    /** With its issuer's prefix. */
    public String subject() {
        return subject;
    }

    /** Without its issuer's prefix. The tenant stays, since two tenants may name different people alike. */
    public String subjectAtIssuer() {
        return subject.substring(issuer.mapping.subjectPrefix().length());
    }

    public String clientId() {
        return clientId;
    }

    public List<String> roles() {
        return roles;
    }

    public List<String> scopes() {
        return scopes;
    }

    public @Nullable String sessionId() {
        return session.id();
    }

    public IssuerSession session() {
        return session;
    }

    public AuthenticationEvent authenticationEvent() {
        return event;
    }

    /** The claims that the issuer has but left out of the token, as Entra does with more than 200 groups. */
    public List<String> withheldClaims() {
        return withheldClaims;
    }

    /** Whether the token is meant only for the holder of some key or certificate (RFC 7800). */
    public boolean isBound() {
        return bound;
    }

    /** The thumbprint of the key that must sign a DPoP proof, if there is one. */
    public @Nullable String boundKey() {
        return boundKey;
    }

    public Map<String, Object> copiedClaims() {
        return copiedClaims;
    }

    /** All of the token's claims. There are none unless the issuer is set to keep claims. */
    public Map<String, Object> claims() {
        return Collections.unmodifiableMap(keptClaims);
    }

    /** A top-level claim of the token; always null unless the issuer is set to keep claims. */
    public @Nullable Object claim(String name) {
        return keptClaims.get(name);
    }

    /** Whether that {@link #claim} is, or is an array that holds, one of the values. */
    public boolean hasClaim(String name, List<String> values) {
        return ClaimChecks.holds(claim(name), values);
    }

    /** The token's {@code exp} plus the clock skew allowed: the first moment at which it is refused. */
    public Instant validUntil() {
        return Instant.ofEpochMilli(evidence.validity().untilMillis());
    }

    /** The token's {@code exp}. */
    public Instant expiry() {
        return validUntil().minus(issuer.clockSkew);
    }

    /** Whether the token is in date, and its issuer still has the key that verified it. */
    public boolean holdsAt(long nowMillis) {
        return evidence.validity().includes(nowMillis) && wasVerifiedBy(issuer.keys.current());
    }

    public boolean wasVerifiedBy(KeySet keys) {
        String key = evidence.keyFingerprint();
        return key == null || keys.contains(key);
    }

    /** Whether a stream that this opened needs {@link TokenVerifier#verifyAgain}. */
    public boolean isDueAt(long nowMillis) {
        Evidence.Asked asked = evidence.asked();
        return asked != null && nowMillis >= Math.max(asked.freshUntil(), asked.at() + LEAST_BETWEEN_CALLS_MILLIS);
    }

    /** Whether it may stand for its token once more, with no new look at that. */
    boolean isReusable(TokenUse use, long nowMillis) {
        Evidence.Asked asked = evidence.asked();
        return holdsAt(nowMillis)
                && (asked == null || (nowMillis < asked.freshUntil() && use.mayAsk(issuer)))
                && use.takes(audiences, issuer);
    }

    /** Roughly the bytes of heap that this takes, for the bound of a cache. */
    public int weight() {
        Evidence.Asked asked = evidence.asked();
        return 400
                + (asked == null ? 0 : 120 + weigh(asked.token()))
                + weigh(audiences)
                + weigh(boundKey)
                + weigh(session.subjects())
                + weigh(subject)
                + weigh(clientId)
                + weigh(session.id())
                + weigh(event.acr())
                + weigh(withheldClaims)
                + weigh(roles)
                + weigh(scopes)
                + weigh(copiedClaims)
                + (keptClaims.isEmpty() ? 0 : weigh(keptClaims));
    }

    private static int weigh(@Nullable Object value) {
        if (value instanceof Map<?, ?> object) {
            return 48 * (1 + object.size()) + weigh(object.keySet()) + weigh(object.values());
        }
        int weight = value instanceof String text ? 40 + 2 * text.length() : 24;
        if (value instanceof Collection<?> items) {
            for (Object item : items) {
                weight += weigh(item);
            }
        }
        return weight;
    }

    @Override
    public String toString() {
        return "identity " + Json.quote(subject);
    }
}
