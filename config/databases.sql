-- A role and a database for each service. Neither role may connect to the database of the other.
-- For psql, as a superuser; SECRETS names the folder that create-secrets.sh filled.
-- ./run reads this file too and needs each statement on one line.
\set auth_password `cat "$SECRETS/auth-service/COUNTERSIGN_DB_PASSWORD"`
\set books_password `cat "$SECRETS/book-service/COUNTERSIGN_DB_PASSWORD"`

CREATE ROLE auth LOGIN PASSWORD :'auth_password';
CREATE DATABASE auth OWNER auth;
REVOKE ALL ON DATABASE auth FROM PUBLIC;

CREATE ROLE books LOGIN PASSWORD :'books_password';
CREATE DATABASE books OWNER books;
REVOKE ALL ON DATABASE books FROM PUBLIC;
