-- TRUNCATE fires no trigger for its rows, so it would end sessions without telling any gateway. This does for all of them
-- what revoke_session does for one.
CREATE FUNCTION revoke_all_sessions() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO revocations (session_id, until, expires_at)
    SELECT id, access_until, access_until + interval '10 minutes' FROM sessions
    WHERE access_until + interval '10 minutes' > now();
    PERFORM pg_notify('revocations', id || ' ' || ceil(extract(epoch FROM access_until))::bigint) FROM sessions
    WHERE access_until + interval '10 minutes' > now();
    RETURN NULL;
END
$$;
CREATE TRIGGER revoke_all_sessions BEFORE TRUNCATE ON sessions FOR EACH STATEMENT EXECUTE FUNCTION revoke_all_sessions();
