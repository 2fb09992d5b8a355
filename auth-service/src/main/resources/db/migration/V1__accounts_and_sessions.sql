-- Locks are taken in this order: the administrators' advisory lock, one account, its sessions and reset tokens.
-- Whoever ends more than one session holds the account's lock.

CREATE TABLE accounts (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    email         text        NOT NULL,
    -- The service folds email_key and search_text, because lower() depends on the database's locale.
    email_key     text        NOT NULL UNIQUE,
    search_text   text        NOT NULL,
    password_hash text        NOT NULL,
    first_name    text,
    last_name     text,
    roles         text[]      NOT NULL,
    enabled       boolean     NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT now(),
    updated_at    timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX accounts_by_age ON accounts (created_at, id);
CREATE INDEX administrators ON accounts (id) WHERE enabled AND 'ADMIN' = ANY (roles);

CREATE TABLE sessions (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    account_id   uuid        NOT NULL REFERENCES accounts ON DELETE CASCADE,
    remember_me  boolean     NOT NULL,
    address      text        NOT NULL,
    user_agent   text,
    created_at   timestamptz NOT NULL DEFAULT now(),
    last_used_at timestamptz NOT NULL DEFAULT now(),
    expires_at   timestamptz NOT NULL,
    -- The latest exp of any access token of this session.
    access_until timestamptz NOT NULL DEFAULT 'epoch'
);
CREATE INDEX sessions_by_account ON sessions (account_id, created_at, id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

-- Used tokens stay as long as their session, so that one that comes back is recognised.
CREATE TABLE refresh_tokens (
    hash          bytea PRIMARY KEY,
    session_id    uuid    NOT NULL REFERENCES sessions ON DELETE CASCADE,
    uses          integer NOT NULL DEFAULT 0,
    first_used_at timestamptz
);
CREATE INDEX refresh_tokens_by_session ON refresh_tokens (session_id);

CREATE TABLE revocations (
    session_id uuid PRIMARY KEY,
    until      timestamptz NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX revocations_by_expiry ON revocations (expires_at);

-- Deleting a session is the one way to end it, so no code path and no operator can forget the revocation. A delete
-- waits for a refresh that holds the row, and OLD is the row as that refresh left it.
CREATE FUNCTION revoke_session() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    -- Gateways accept a token for at most five minutes past its exp. The rest is for clocks that differ.
    harmless_at timestamptz := OLD.access_until + interval '10 minutes';
BEGIN
    IF harmless_at > now() THEN
        INSERT INTO revocations (session_id, until, expires_at) VALUES (OLD.id, OLD.access_until, harmless_at);
        PERFORM pg_notify('revocations', OLD.id || ' ' || ceil(extract(epoch FROM OLD.access_until))::bigint);
    END IF;
    RETURN NULL;
END
$$;
CREATE TRIGGER revoke_session AFTER DELETE ON sessions FOR EACH ROW EXECUTE FUNCTION revoke_session();

-- Keyed by a hash of the e-mail address, whether or not an account has it.
CREATE TABLE password_failures (
    email_hash    bytea       NOT NULL,
    source        text        NOT NULL,
    failures      integer     NOT NULL DEFAULT 0,
    blocked_until timestamptz NOT NULL DEFAULT 'epoch',
    expires_at    timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (email_hash, source)
);
CREATE INDEX password_failures_by_expiry ON password_failures (expires_at);

-- Requests for a reset mail that have been accepted and not yet served.
CREATE TABLE reset_requests (
    id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    email_key text        NOT NULL,
    attempts  integer     NOT NULL DEFAULT 0,
    due_at    timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX reset_requests_by_due ON reset_requests (due_at);

CREATE TABLE reset_tokens (
    hash       bytea PRIMARY KEY,
    account_id uuid        NOT NULL REFERENCES accounts ON DELETE CASCADE,
    expires_at timestamptz NOT NULL
);
CREATE INDEX reset_tokens_by_account ON reset_tokens (account_id);
