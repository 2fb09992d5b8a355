-- A session is now of one of three kinds. One from POST /auth/login has none of these columns. One from the log-in page has
-- a cookie and no tokens. One that an OAuth client holds has the other columns.
ALTER TABLE sessions
    ADD COLUMN cookie_hash      bytea,
    -- The browser's session from which the client's was started. It is no foreign key, since that one may expire first.
    ADD COLUMN login_id         uuid,
    ADD COLUMN client_id        text,
    ADD COLUMN scope            text,
    ADD COLUMN resource         text,
    ADD COLUMN authenticated_at timestamptz;
CREATE UNIQUE INDEX sessions_by_cookie ON sessions (cookie_hash) WHERE cookie_hash IS NOT NULL;

-- A code is locked after its account. It buys tokens only while the browser's session lasts, so whatever ends an account's
-- sessions also voids its codes.
CREATE TABLE authorization_codes (
    hash             bytea PRIMARY KEY,
    account_id       uuid        NOT NULL,
    login_id         uuid        NOT NULL,
    client_id        text        NOT NULL,
    scope            text        NOT NULL,
    resource         text,
    authenticated_at timestamptz NOT NULL,
    redirect_uri     text        NOT NULL,
    code_challenge   text        NOT NULL,
    nonce            text,
    -- The session that the code has bought. A used code stays for a while, so that it is recognised if it comes back.
    session_id       uuid,
    expires_at       timestamptz NOT NULL
);
CREATE INDEX authorization_codes_by_expiry ON authorization_codes (expires_at);
