-- Both are trusted extensions: the owner of a database may create them.
CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE EXTENSION IF NOT EXISTS btree_gin;

-- Whatever is compared or sorted has the collation "C", and the service folds case and accents itself,
-- so no result depends on the server's locale.
CREATE TABLE books (
    id            uuid PRIMARY KEY,
    -- A digest of the subject (see Owner). The subject itself is kept for operators; no query needs it.
    owner         uuid NOT NULL,
    subject       text NOT NULL,
    version       bigint NOT NULL,
    title         text NOT NULL,
    author        text NOT NULL,
    notes         text,
    review        text,
    isbn          text COLLATE "C",
    status        text COLLATE "C" NOT NULL,
    rating        numeric(3, 2),
    tags          text[] COLLATE "C" NOT NULL,
    pages         integer,
    started_on    date,
    finished_on   date,
    created_at    timestamptz NOT NULL,
    updated_at    timestamptz NOT NULL,
    title_key     text COLLATE "C" NOT NULL,
    author_key    text COLLATE "C" NOT NULL,
    search_text   text COLLATE "C" NOT NULL,
    search_pairs  smallint[] NOT NULL,
    -- A digest of the row of a file that the book came from. Edits leave it, so the row is known when it comes again.
    origin        uuid,
    -- True while an imported book lacks dates because its file did not tell day from month.
    dates_pending boolean
);

-- One index for each order (see Sort). A field that may be empty has one for each direction: empty comes last in both.
CREATE INDEX books_by_created ON books (owner, created_at, id);
CREATE INDEX books_by_updated ON books (owner, updated_at, id);
CREATE INDEX books_by_title ON books (owner, title_key, id);
CREATE INDEX books_by_author ON books (owner, author_key, id);
CREATE INDEX books_by_rating_up ON books (owner, coalesce(rating, 9), id);
CREATE INDEX books_by_rating_down ON books (owner, coalesce(rating, 0), id);
CREATE INDEX books_by_started_up ON books (owner, coalesce(started_on, '9999-01-01'), id);
CREATE INDEX books_by_started_down ON books (owner, coalesce(started_on, '0001-01-01'), id);
CREATE INDEX books_by_finished_up ON books (owner, coalesce(finished_on, '9999-01-01'), id);
CREATE INDEX books_by_finished_down ON books (owner, coalesce(finished_on, '0001-01-01'), id);

CREATE INDEX books_by_content ON books USING gin (owner, status, tags, search_text gin_trgm_ops, search_pairs);

-- The planner chooses between walking an order and asking the index above by how common a word is in this sample.
ALTER TABLE books ALTER search_text SET STATISTICS 1000;
-- One import can bring a large library, and the planner must learn of it long before the table has grown by a tenth.
ALTER TABLE books SET (autovacuum_analyze_scale_factor = 0.01);
