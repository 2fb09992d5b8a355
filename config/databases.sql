-- A role and a database for each service. Neither role may connect to the database of the other.
-- For psql, as a superuser or a role with CREATEROLE and CREATEDB; SECRETS names the folder that create-secrets.sh filled.
-- Whoever runs it becomes a member of both roles, as one must be to give them a database, back it up and restore it.
-- ./run reads this file too and needs each statement on one line.
\set auth_password `cat "$SECRETS/auth-service/COUNTERSIGN_DB_PASSWORD"`
\set books_password `cat "$SECRETS/book-service/COUNTERSIGN_DB_PASSWORD"`

CREATE ROLE auth LOGIN PASSWORD :'auth_password';
GRANT auth TO CURRENT_USER;
CREATE DATABASE auth OWNER auth;

CREATE ROLE books LOGIN PASSWORD :'books_password';
GRANT books TO CURRENT_USER;
CREATE DATABASE books OWNER books;

-- As the owners: from a member that does not inherit their rights, REVOKE would only warn and leave the database open.
SET ROLE auth;
REVOKE ALL ON DATABASE auth FROM PUBLIC;
SET ROLE books;
REVOKE ALL ON DATABASE books FROM PUBLIC;
RESET ROLE;
