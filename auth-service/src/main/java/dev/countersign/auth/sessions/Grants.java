package dev.countersign.auth.sessions;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.keys.AccessTokens;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Issues a session's next pair of tokens. */
@Component
public final class Grants {
    private final Sessions sessions;
    private final AccessTokens accessTokens;

    /** A pair of tokens, and whose they are. */
    public record Issued(Sessions.Lease lease, Account account, AccessTokens.Signed access, OpaqueToken refresh) {}

    Grants(Sessions sessions, AccessTokens accessTokens) {
        this.sessions = sessions;
        this.accessTokens = accessTokens;
    }

    /** Runs in the transaction that holds the lease. */
    public Mono<Issued> issue(Sessions.Lease lease, Account account) {
        AccessTokens.Signed access = accessTokens.sign(account, lease.session(), lease.remaining(), lease.grant());
        OpaqueToken refresh = TokenFamily.nextToken(lease.family());
        return sessions.recordTokens(lease, refresh, access.expiresAt())
                .thenReturn(new Issued(lease, account, access, refresh));
    }
}
