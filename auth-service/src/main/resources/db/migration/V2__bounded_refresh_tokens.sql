-- A refresh token now begins with the family of its session, so a used one is recognised when it comes back even after
-- its row is gone. A session from before gets its family with its next refresh.
ALTER TABLE sessions ADD COLUMN family text;
CREATE UNIQUE INDEX sessions_by_family ON sessions (family);

-- Null for a token that names no family, which is known by its row alone.
ALTER TABLE refresh_tokens ADD COLUMN issued_at timestamptz;
