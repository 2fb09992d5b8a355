package dev.countersign.auth.oauth;

import static java.util.Objects.requireNonNull;

import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Columns;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.keys.ClientGrant;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.BrowserSessions;
import dev.countersign.auth.sessions.Grants;
import dev.countersign.auth.sessions.Logouts;
import dev.countersign.auth.sessions.Sessions;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.service.database.Uninterrupted;
import java.net.URI;
import java.time.Duration;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Issues authorization codes, and exchanges each for one session. */
@Component
@Conditional(WhenProviderIsOn.class)
public final class Codes {
    private static final Duration LIFETIME = Duration.ofMinutes(1);
    private static final Duration REMEMBERED_AFTER_USE = Duration.ofHours(1);

    private final Database database;
    private final Accounts accounts;
    private final Sessions sessions;
    private final Grants grants;
    private final Logouts logouts;
    private final Audit audit;

    /** @param nonce what the client wants to see in its first ID token */
    record Redeemed(Grants.Issued tokens, @Nullable String nonce) {}

    /** @param session null until the code is used */
    private record Stored(
            UUID account,
            UUID login,
            ClientGrant grant,
            @Nullable String nonce,
            @Nullable UUID session) {
        static Stored read(Columns row) {
            return new Stored(
                    row.get("account_id", UUID.class),
                    row.get("login_id", UUID.class),
                    requireNonNull(ClientGrant.read(row)),
                    row.optionalText("nonce"),
                    row.optional("session_id", UUID.class));
        }
    }

    Codes(Database database, Accounts accounts, Sessions sessions, Grants grants, Logouts logouts, Audit audit) {
        this.database = database;
        this.accounts = accounts;
        this.sessions = sessions;
        this.grants = grants;
        this.logouts = logouts;
        this.audit = audit;
    }

    /** Gives the URL that takes the browser back to the client, with a new code. */
    public Mono<URI> issue(Authorization request, BrowserSessions.Login login) {
        OpaqueToken code = OpaqueToken.create();
        ClientGrant grant = new ClientGrant(
                request.callback().client().id(),
                String.join(" ", request.scope()),
                request.resource(),
                login.authenticatedAt());
        return grant.bindTo(database.query("""
                        INSERT INTO authorization_codes (hash, account_id, login_id, client_id, scope, resource,
                            authenticated_at, redirect_uri, code_challenge, nonce, expires_at)
                        VALUES (:hash, :account, :login, :client, :scope, :resource,
                            :authenticatedAt, :redirect, :challenge, :nonce, now() + :lifetime)
                        """))
                .with("hash", code.hash())
                .with("account", login.account().id())
                .with("login", login.session())
                .with("redirect", request.callback().uri().toString())
                .with("challenge", request.challenge())
                .with("nonce", request.parameters().single("nonce"), String.class)
                .with("lifetime", LIFETIME)
                .update()
                .thenReturn(request.callback().withCode(code));
    }

    /**
     * A second use ends the session of the first, since one of the two was a thief's. A request with the wrong client,
     * redirect URI or verifier is no use at all: whoever has only seen the code can neither spend it nor end its session.
     */
    Mono<Redeemed> redeem(
            AuthorizationCodeGrant presented, RegisteredClient by, UnaryOperator<ClientGrant> narrow, Client client) {
        byte[] hash = OpaqueToken.presented(presented.getAuthorizationCode().getValue())
                .hash();
        Mono<Stored> find = find(hash, presented, by);
        Mono<Redeemed> firstUse = find.flatMap(code -> database.transaction(accounts.lock(code.account())
                        .then(find)
                        .filter(locked -> locked.session() == null)
                        .flatMap(unused -> startSession(unused, hash, narrow, client))))
                .delayUntil(redeemed -> audit.entry(
                                AuditEvent.CLIENT_AUTHORIZED,
                                redeemed.tokens().account().id())
                        .with("session", redeemed.tokens().lease().session())
                        .with("client", by.id())
                        .from(client)
                        .write());
        Mono<Long> endIfUsed = find.flatMap(code -> code.session() == null
                ? Mono.empty()
                : logouts.end(code.account(), code.session(), AuditEvent.AUTHORIZATION_CODE_REUSED, client));
        return Uninterrupted.run(
                firstUse.switchIfEmpty(
                        endIfUsed.then(
                                Mono.error(
                                        () -> new OAuthError(
                                                OAuth2Error.INVALID_GRANT,
                                                "The code is unknown, used or expired, or client_id, redirect_uri or code_verifier is not that of its request.")))));
    }

    private Mono<Stored> find(byte[] hash, AuthorizationCodeGrant presented, RegisteredClient by) {
        if (presented.getCodeVerifier() == null || presented.getRedirectionURI() == null) {
            return Mono.empty();
        }
        return database.query("""
                        SELECT * FROM authorization_codes WHERE hash = :hash AND expires_at > now()
                            AND client_id = :client AND redirect_uri = :redirect AND code_challenge = :challenge
                        """)
                .with("hash", hash)
                .with("client", by.id())
                .with("redirect", presented.getRedirectionURI().toString())
                .with(
                        "challenge",
                        CodeChallenge.compute(CodeChallengeMethod.S256, presented.getCodeVerifier())
                                .getValue())
                .first(Stored::read);
    }

    /** Empty if the browser's session has ended since. With {@code offline_access}, the new session outlives that one. */
    private Mono<Redeemed> startSession(Stored code, byte[] hash, UnaryOperator<ClientGrant> narrow, Client client) {
        ClientGrant grant = narrow.apply(code.grant());
        UUID login = grant.includes("offline_access") ? null : code.login();
        return accounts.findBySession(code.login())
                .flatMap(owner -> sessions.startFor(grant, owner.id(), login, client)
                        .delayUntil(lease -> database.query(
                                        "UPDATE authorization_codes SET session_id = :session, expires_at = now() + :kept WHERE hash = :hash")
                                .with("session", lease.session())
                                .with("kept", REMEMBERED_AFTER_USE)
                                .with("hash", hash)
                                .update())
                        .flatMap(lease -> grants.issue(lease, owner.account())))
                .map(tokens -> new Redeemed(tokens, code.nonce()));
    }
}
