--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: btree_gin; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS btree_gin WITH SCHEMA public;


--
-- Name: pg_trgm; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS pg_trgm WITH SCHEMA public;


--
-- Name: erasure_lock(uuid); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.erasure_lock(owner uuid) RETURNS bigint
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT hashtextextended(owner::text, 1)
$$;


--
-- Name: refuse_erased_owners(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.refuse_erased_owners() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    adding uuid;
BEGIN
    FOR adding IN SELECT DISTINCT owner FROM added LOOP
        PERFORM pg_advisory_xact_lock_shared(erasure_lock(adding));
        IF EXISTS (SELECT FROM erased_owners WHERE owner = adding) THEN
            RAISE 'the owner % has been erased', adding USING ERRCODE = 'CS001';
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: books; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.books (
    id uuid NOT NULL,
    owner uuid NOT NULL,
    subject text NOT NULL,
    version bigint NOT NULL,
    title text NOT NULL,
    author text NOT NULL,
    notes text,
    review text,
    isbn text COLLATE pg_catalog."C",
    status text NOT NULL COLLATE pg_catalog."C",
    rating numeric(3,2),
    tags text[] NOT NULL COLLATE pg_catalog."C",
    pages integer,
    started_on date,
    finished_on date,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    title_key text NOT NULL COLLATE pg_catalog."C",
    author_key text NOT NULL COLLATE pg_catalog."C",
    search_text text NOT NULL COLLATE pg_catalog."C",
    search_pairs smallint[] NOT NULL,
    origin uuid,
    dates_pending boolean
)
WITH (autovacuum_analyze_scale_factor='0.01');
ALTER TABLE ONLY public.books ALTER COLUMN search_text SET STATISTICS 1000;


--
-- Name: erased_owners; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.erased_owners (
    owner uuid NOT NULL,
    erased_at timestamp with time zone DEFAULT now() NOT NULL
);


--
-- Name: flyway_schema_history; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.flyway_schema_history (
    installed_rank integer NOT NULL,
    version character varying(50),
    description character varying(200) NOT NULL,
    type character varying(20) NOT NULL,
    script character varying(1000) NOT NULL,
    checksum integer,
    installed_by character varying(100) NOT NULL,
    installed_on timestamp without time zone DEFAULT now() NOT NULL,
    execution_time integer NOT NULL,
    success boolean NOT NULL
);


--
-- Data for Name: books; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.books VALUES ('0193ff46-e8b5-7000-bd5c-4d137ed1d70f', 'd5051f51-dc33-b4a4-8aca-3a722bbb99be', 'accounts|1107418b-609b-415d-a38e-d6068c47ca32', 2, 'Les Misérables', 'Victor Hugo', 'Two lines,
	the second with ''quotes'', "quotes" and a \; 📚', '=Long', '9780140444308', 'read', 4.75, '{français,"a, b",日本語}', 1233, '1500-02-28', '2024-02-29', '2024-12-25 19:24:17.46116+00', '2024-12-25 19:24:17.618731+00', 'les miserables', 'victor hugo', 'les miserables victor hugo two lines, the second with ''quotes'', "quotes" and a \; 📚', '{8066,8071,8076,8091,8124,8647,9833,9902,23151,24706,24965,25170,26221,27710,28480,28899,28904,28909,29220,29235,29470,30622,31803}', NULL, NULL);
INSERT INTO public.books VALUES ('0193ff46-e97c-7000-b522-89cd94623a4a', 'd5051f51-dc33-b4a4-8aca-3a722bbb99be', 'accounts|1107418b-609b-415d-a38e-d6068c47ca32', 1, 'The Lathe of Heaven', 'Ursula K. Le Guin', NULL, NULL, NULL, 'to-read', NULL, '{}', NULL, NULL, NULL, '2024-12-25 19:24:17.660659+00', '2024-12-25 19:24:17.660659+00', 'the lathe of heaven', 'ursula k. le guin', 'the lathe of heaven ursula k. le guin', '{8078,25970,26903,28729,28982,29220,29475,29481}', NULL, NULL);
INSERT INTO public.books VALUES ('0193ff46-e99b-7000-a059-025118680c3f', 'd4c68127-fd3c-3563-480c-f927f584169a', 'accounts|dec1b0cf-f7b2-4e15-9c79-7f1fdc36c95a', 1, 'Searoad', 'Ursula K. Le Guin', NULL, NULL, NULL, 'to-read', NULL, '{}', NULL, NULL, NULL, '2024-12-25 19:24:17.691313+00', '2024-12-25 19:24:17.691313+00', 'searoad', 'ursula k. le guin', 'searoad ursula k. le guin', '{8078,25970,26903,28729,28982,29475,29481}', NULL, NULL);
INSERT INTO public.books VALUES ('0193ff46-ea00-7000-abae-d0b2f464dac1', 'd5051f51-dc33-b4a4-8aca-3a722bbb99be', 'accounts|1107418b-609b-415d-a38e-d6068c47ca32', 1, 'Persuasion', 'Jane Austen', NULL, NULL, NULL, 'to-read', 5.00, '{}', NULL, NULL, NULL, '2024-12-25 19:24:17.772463+00', '2024-12-25 19:24:17.772463+00', 'persuasion', 'jane austen', 'persuasion jane austen', '{28729,28981,28982,29482}', '30115e78-4034-3cb4-a743-01242fb10783', true);
INSERT INTO public.books VALUES ('0193ff46-e9fe-7000-970b-4a53eb8f93be', 'd5051f51-dc33-b4a4-8aca-3a722bbb99be', 'accounts|1107418b-609b-415d-a38e-d6068c47ca32', 2, 'Émile, or On Education', 'Jean-Jacques Rousseau', NULL, NULL, NULL, 'read', 3.00, '{}', NULL, NULL, '2020-01-31', '2024-12-25 19:24:17.772463+00', '2024-12-25 19:24:17.903865+00', 'emile, or on education', 'jean-jacques rousseau', 'emile, or on education jean-jacques rousseau', '{8076,8077,11401,24962,25217,25395,27655,28480,28980,29466,29482}', '4790099e-b964-3c03-a3d9-5069836caa95', NULL);
INSERT INTO public.books VALUES ('0193ff46-ece9-7000-88ec-580efdfc427e', '0db7b2ed-3dd6-37ed-bc97-8efa1817ab20', 'accounts|c7347eb5-0a76-43dc-b068-aaec2306f79e', 1, 'Yet to be erased', 'Ursula K. Le Guin', NULL, NULL, NULL, 'to-read', NULL, '{}', NULL, NULL, NULL, '2024-12-25 19:24:18.537055+00', '2024-12-25 19:24:18.537055+00', 'yet to be erased', 'ursula k. le guin', 'yet to be erased ursula k. le guin', '{8078,25970,26903,28729,28982,29475,29481}', NULL, NULL);


--
-- Data for Name: erased_owners; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.erased_owners VALUES ('929f81e3-953a-ddfe-84ab-aa378d3ee1a5', '2024-12-25 19:24:18.697922+00');


--
-- Data for Name: flyway_schema_history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.flyway_schema_history VALUES (1, '1', 'books', 'SQL', 'V1__books.sql', 993150443, 'books', '2024-12-25 19:24:11.272359', 119, true);
INSERT INTO public.flyway_schema_history VALUES (2, '2', 'erased owners', 'SQL', 'V2__erased_owners.sql', -1918591236, 'books', '2024-12-25 19:24:11.475985', 14, true);


--
-- Name: books books_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_pkey PRIMARY KEY (id);


--
-- Name: erased_owners erased_owners_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.erased_owners
    ADD CONSTRAINT erased_owners_pkey PRIMARY KEY (owner);


--
-- Name: flyway_schema_history flyway_schema_history_pk; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.flyway_schema_history
    ADD CONSTRAINT flyway_schema_history_pk PRIMARY KEY (installed_rank);


--
-- Name: books_by_author; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_author ON public.books USING btree (owner, author_key, id);


--
-- Name: books_by_content; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_content ON public.books USING gin (owner, status, tags, search_text public.gin_trgm_ops, search_pairs);


--
-- Name: books_by_created; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_created ON public.books USING btree (owner, created_at, id);


--
-- Name: books_by_finished_down; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_finished_down ON public.books USING btree (owner, COALESCE(finished_on, '0001-01-01'::date), id);


--
-- Name: books_by_finished_up; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_finished_up ON public.books USING btree (owner, COALESCE(finished_on, '9999-01-01'::date), id);


--
-- Name: books_by_rating_down; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_rating_down ON public.books USING btree (owner, COALESCE(rating, (0)::numeric), id);


--
-- Name: books_by_rating_up; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_rating_up ON public.books USING btree (owner, COALESCE(rating, (9)::numeric), id);


--
-- Name: books_by_started_down; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_started_down ON public.books USING btree (owner, COALESCE(started_on, '0001-01-01'::date), id);


--
-- Name: books_by_started_up; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_started_up ON public.books USING btree (owner, COALESCE(started_on, '9999-01-01'::date), id);


--
-- Name: books_by_title; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_title ON public.books USING btree (owner, title_key, id);


--
-- Name: books_by_updated; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX books_by_updated ON public.books USING btree (owner, updated_at, id);


--
-- Name: flyway_schema_history_s_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX flyway_schema_history_s_idx ON public.flyway_schema_history USING btree (success);


--
-- Name: books refuse_erased_owners; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER refuse_erased_owners AFTER INSERT ON public.books REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_erased_owners();


--
-- PostgreSQL database dump complete
--


