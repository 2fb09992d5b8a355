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

INSERT INTO public.books VALUES ('0193e78b-a9be-7000-9e90-5bf3e3f34e88', '77cee94b-f4af-ff9d-9b57-db877ba2afe0', 'accounts|972f4b73-1e51-41c5-bc0f-0a4abbe8631c', 2, 'Les Misérables', 'Victor Hugo', 'Two lines,
	the second with ''quotes'', "quotes" and a \; 📚', '=Long', '9780140444308', 'read', 4.75, '{français,"a, b",日本語}', 1233, '1500-02-28', '2024-02-29', '2024-12-21 04:48:30.141411+00', '2024-12-21 04:48:30.284373+00', 'les miserables', 'victor hugo', 'les miserables victor hugo two lines, the second with ''quotes'', "quotes" and a \; 📚', '{8066,8071,8076,8091,8124,8647,9833,9902,23151,24706,24965,25170,26221,27710,28480,28899,28904,28909,29220,29235,29470,30622,31803}', NULL, NULL);
INSERT INTO public.books VALUES ('0193e78b-aa6e-7000-9f38-78d83aa4b8d3', '77cee94b-f4af-ff9d-9b57-db877ba2afe0', 'accounts|972f4b73-1e51-41c5-bc0f-0a4abbe8631c', 1, 'The Lathe of Heaven', 'Ursula K. Le Guin', NULL, NULL, NULL, 'to-read', NULL, '{}', NULL, NULL, NULL, '2024-12-21 04:48:30.318005+00', '2024-12-21 04:48:30.318005+00', 'the lathe of heaven', 'ursula k. le guin', 'the lathe of heaven ursula k. le guin', '{8078,25970,26903,28729,28982,29220,29475,29481}', NULL, NULL);
INSERT INTO public.books VALUES ('0193e78b-aa84-7000-a063-f4ce2e4a8bc3', '3892b785-fcf4-af09-39ca-864a9851ea2d', 'accounts|c96a5963-bc96-46ba-87d7-4c228c28c540', 1, 'Searoad', 'Ursula K. Le Guin', NULL, NULL, NULL, 'to-read', NULL, '{}', NULL, NULL, NULL, '2024-12-21 04:48:30.340151+00', '2024-12-21 04:48:30.340151+00', 'searoad', 'ursula k. le guin', 'searoad ursula k. le guin', '{8078,25970,26903,28729,28982,29475,29481}', NULL, NULL);
INSERT INTO public.books VALUES ('0193e78b-aade-7000-8fb1-07a3625d0886', '77cee94b-f4af-ff9d-9b57-db877ba2afe0', 'accounts|972f4b73-1e51-41c5-bc0f-0a4abbe8631c', 1, 'Persuasion', 'Jane Austen', NULL, NULL, NULL, 'to-read', 5.00, '{}', NULL, NULL, NULL, '2024-12-21 04:48:30.411216+00', '2024-12-21 04:48:30.411216+00', 'persuasion', 'jane austen', 'persuasion jane austen', '{28729,28981,28982,29482}', '30115e78-4034-3cb4-a743-01242fb10783', true);
INSERT INTO public.books VALUES ('0193e78b-aadc-7000-937e-34fd70b6d7f0', '77cee94b-f4af-ff9d-9b57-db877ba2afe0', 'accounts|972f4b73-1e51-41c5-bc0f-0a4abbe8631c', 2, 'Émile, or On Education', 'Jean-Jacques Rousseau', NULL, NULL, NULL, 'read', 3.00, '{}', NULL, NULL, '2020-01-31', '2024-12-21 04:48:30.411216+00', '2024-12-21 04:48:30.529526+00', 'emile, or on education', 'jean-jacques rousseau', 'emile, or on education jean-jacques rousseau', '{8076,8077,11401,24962,25217,25395,27655,28480,28980,29466,29482}', '4790099e-b964-3c03-a3d9-5069836caa95', NULL);


--
-- Data for Name: flyway_schema_history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.flyway_schema_history VALUES (1, '1', 'books', 'SQL', 'V1__books.sql', 993150443, 'books', '2024-12-21 04:48:24.444958', 68, true);


--
-- Name: books books_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_pkey PRIMARY KEY (id);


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
-- PostgreSQL database dump complete
--


