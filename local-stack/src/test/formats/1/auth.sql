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
-- Name: revoke_session(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.revoke_session() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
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


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: accounts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.accounts (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    email text NOT NULL,
    email_key text NOT NULL,
    search_text text NOT NULL,
    password_hash text NOT NULL,
    first_name text,
    last_name text,
    roles text[] NOT NULL,
    enabled boolean NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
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
-- Name: password_failures; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.password_failures (
    email_hash bytea NOT NULL,
    source text NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    blocked_until timestamp with time zone DEFAULT '1970-01-01 00:00:00+00'::timestamp with time zone NOT NULL,
    expires_at timestamp with time zone DEFAULT now() NOT NULL
);


--
-- Name: refresh_tokens; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.refresh_tokens (
    hash bytea NOT NULL,
    session_id uuid NOT NULL,
    uses integer DEFAULT 0 NOT NULL,
    first_used_at timestamp with time zone
);


--
-- Name: reset_requests; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reset_requests (
    id bigint NOT NULL,
    email_key text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL
);


--
-- Name: reset_requests_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.reset_requests ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.reset_requests_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: reset_tokens; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reset_tokens (
    hash bytea NOT NULL,
    account_id uuid NOT NULL,
    expires_at timestamp with time zone NOT NULL
);


--
-- Name: revocations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.revocations (
    session_id uuid NOT NULL,
    until timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);


--
-- Name: sessions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.sessions (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    account_id uuid NOT NULL,
    remember_me boolean NOT NULL,
    address text NOT NULL,
    user_agent text,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    last_used_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    access_until timestamp with time zone DEFAULT '1970-01-01 00:00:00+00'::timestamp with time zone NOT NULL
);


--
-- Data for Name: accounts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.accounts VALUES ('a715e634-2a83-4ee3-b8b6-3c7d4c16351a', 'admin@countersign.test', 'admin@countersign.test', 'admin@countersign.test', '$argon2id$v=19$m=19456,t=2,p=1$Dg7nwmDIuMjB6Azj8Ec7qg$8yOlCcXgf+aUufkOQkGebHTZU8HBDGNj5criVIDVDc8', NULL, NULL, '{USER,ADMIN}', true, '2024-12-21 04:48:26.136345+00', '2024-12-21 04:48:26.136345+00');
INSERT INTO public.accounts VALUES ('972f4b73-1e51-41c5-bc0f-0a4abbe8631c', 'Åda@example.com', 'åda@example.com', 'ada@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$MeIAOdN7kIeHk7JsqSIdMg$Y8cIosO2ILEznvlnOcI+FWMWimN2324eeBN7XvYsQsI', 'Zoë', 'O''Néill', '{USER}', true, '2024-12-21 04:48:27.535952+00', '2024-12-21 04:48:27.535952+00');
INSERT INTO public.accounts VALUES ('c96a5963-bc96-46ba-87d7-4c228c28c540', 'forgetful@example.com', 'forgetful@example.com', 'forgetful@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$IbJ6nEPZg0vD3GuZybqbLQ$E9eT98OIbsz2n8P/jWen/gbuA94MlstpQ2pXfKVKwoI', 'Zoë', 'O''Néill', '{USER}', true, '2024-12-21 04:48:28.089283+00', '2024-12-21 04:48:28.089283+00');
INSERT INTO public.accounts VALUES ('1e9ced87-f119-4016-8e48-33d7fe5c6cdf', 'guessed-at@example.com', 'guessed-at@example.com', 'guessed-at@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$rf+Pt+OcAADOam2JxlPnmQ$Y59vtGAmIEXLawfmGQSI1qGTlYAJyWUo1JwxMODz31w', 'Zoë', 'O''Néill', '{USER}', true, '2024-12-21 04:48:28.342862+00', '2024-12-21 04:48:28.342862+00');
INSERT INTO public.accounts VALUES ('f8e6a715-b330-412f-99f1-24f619c20d63', 'disabled@example.com', 'disabled@example.com', 'disabled@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$bd3mW8vhV0khhkKUcbmp1g$W7K3MWH8v6Q7FaspTFhEHZ5J1Fo/LHnxOkDUvar5PYE', 'Zoë', 'O''Néill', '{USER}', false, '2024-12-21 04:48:27.801702+00', '2024-12-21 04:48:29.030209+00');


--
-- Data for Name: flyway_schema_history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.flyway_schema_history VALUES (1, '1', 'accounts and sessions', 'SQL', 'V1__accounts_and_sessions.sql', 1312317683, 'auth', '2024-12-21 04:48:25.57918', 108, true);


--
-- Data for Name: password_failures; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.password_failures VALUES ('\xc88c407d720fa01f9669733c3e92fc314e5ecf0d8ee028daa66784caa704546e', '127.0.0.1', 5, '2124-11-27 04:48:29.766439+00', '2124-11-27 04:48:29.766439+00');


--
-- Data for Name: refresh_tokens; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.refresh_tokens VALUES ('\x3f88b13525f888c72863feb9723b16e33f489b7d033c52f83a63e135b8b16722', 'f33f9b1f-db5a-4858-99a6-92de32dd54d7', 0, NULL);
INSERT INTO public.refresh_tokens VALUES ('\xfec45dee9d7fcbf2339a99492aee5c0c9066fdf5c9f18bb7c7976d67f1589fb8', '2748d4b0-a1e9-41fe-80a0-514569adeb12', 0, NULL);
INSERT INTO public.refresh_tokens VALUES ('\x6414119110603df392571f36979007b178d0fdd43ac5c79913822ef7fefd6e4b', '507112a4-14d1-44d8-b65f-e43c3ea34383', 0, NULL);
INSERT INTO public.refresh_tokens VALUES ('\xc30dada0617e9eb4fafe239594fb782bcde8fc55424da9720de2206106fc438d', '924f7bcb-b01b-46e1-894e-76472927bc43', 0, NULL);
INSERT INTO public.refresh_tokens VALUES ('\x7a8ac7d25af4aaf9cbc5733463c8c10de042d6365d86943cabbb33f192c20578', '33f5b19b-4faa-4ba4-b4fe-5ecfb1f74e56', 1, '2024-12-21 04:48:28.947811+00');
INSERT INTO public.refresh_tokens VALUES ('\x95aac94b0c1b991b972a63d84155555093f53ea6812bb04eaf123b66e47df705', '33f5b19b-4faa-4ba4-b4fe-5ecfb1f74e56', 0, NULL);


--
-- Data for Name: reset_requests; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: reset_tokens; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reset_tokens VALUES ('\x4b5beeb702ff8be42252d8a464ebe9c815d0d9cd20675e4c05ab5087e518660b', 'c96a5963-bc96-46ba-87d7-4c228c28c540', '2124-11-27 04:48:29.81978+00');


--
-- Data for Name: revocations; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.revocations VALUES ('00df0e77-402b-4643-89ec-246555df4c25', '2124-11-27 04:48:28+00', '2124-11-27 04:58:28+00');
INSERT INTO public.revocations VALUES ('ae282e82-493c-4b03-9f0c-672586255218', '2124-11-27 04:48:27+00', '2124-11-27 04:58:27+00');


--
-- Data for Name: sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sessions VALUES ('f33f9b1f-db5a-4858-99a6-92de32dd54d7', 'a715e634-2a83-4ee3-b8b6-3c7d4c16351a', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-21 04:48:27.396856+00', '2024-12-21 04:48:27.396856+00', '2134-06-28 04:48:27.396856+00', '2124-11-27 04:48:27+00');
INSERT INTO public.sessions VALUES ('2748d4b0-a1e9-41fe-80a0-514569adeb12', '972f4b73-1e51-41c5-bc0f-0a4abbe8631c', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-21 04:48:27.69601+00', '2024-12-21 04:48:27.69601+00', '2134-06-28 04:48:27.69601+00', '2124-11-27 04:48:27+00');
INSERT INTO public.sessions VALUES ('507112a4-14d1-44d8-b65f-e43c3ea34383', 'c96a5963-bc96-46ba-87d7-4c228c28c540', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-21 04:48:28.187883+00', '2024-12-21 04:48:28.187883+00', '2134-06-28 04:48:28.187883+00', '2124-11-27 04:48:28+00');
INSERT INTO public.sessions VALUES ('924f7bcb-b01b-46e1-894e-76472927bc43', '1e9ced87-f119-4016-8e48-33d7fe5c6cdf', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-21 04:48:28.451527+00', '2024-12-21 04:48:28.451527+00', '2134-06-28 04:48:28.451527+00', '2124-11-27 04:48:28+00');
INSERT INTO public.sessions VALUES ('33f5b19b-4faa-4ba4-b4fe-5ecfb1f74e56', '972f4b73-1e51-41c5-bc0f-0a4abbe8631c', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-21 04:48:28.908129+00', '2024-12-21 04:48:28.941853+00', '2134-06-28 04:48:28.908129+00', '2124-11-27 04:48:28+00');


--
-- Name: reset_requests_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.reset_requests_id_seq', 1, true);


--
-- Name: accounts accounts_email_key_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_email_key_key UNIQUE (email_key);


--
-- Name: accounts accounts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);


--
-- Name: flyway_schema_history flyway_schema_history_pk; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.flyway_schema_history
    ADD CONSTRAINT flyway_schema_history_pk PRIMARY KEY (installed_rank);


--
-- Name: password_failures password_failures_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.password_failures
    ADD CONSTRAINT password_failures_pkey PRIMARY KEY (email_hash, source);


--
-- Name: refresh_tokens refresh_tokens_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);


--
-- Name: reset_requests reset_requests_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reset_requests
    ADD CONSTRAINT reset_requests_pkey PRIMARY KEY (id);


--
-- Name: reset_tokens reset_tokens_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reset_tokens
    ADD CONSTRAINT reset_tokens_pkey PRIMARY KEY (hash);


--
-- Name: revocations revocations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.revocations
    ADD CONSTRAINT revocations_pkey PRIMARY KEY (session_id);


--
-- Name: sessions sessions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);


--
-- Name: accounts_by_age; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX accounts_by_age ON public.accounts USING btree (created_at, id);


--
-- Name: administrators; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX administrators ON public.accounts USING btree (id) WHERE (enabled AND ('ADMIN'::text = ANY (roles)));


--
-- Name: flyway_schema_history_s_idx; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX flyway_schema_history_s_idx ON public.flyway_schema_history USING btree (success);


--
-- Name: password_failures_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX password_failures_by_expiry ON public.password_failures USING btree (expires_at);


--
-- Name: refresh_tokens_by_session; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX refresh_tokens_by_session ON public.refresh_tokens USING btree (session_id);


--
-- Name: reset_requests_by_due; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX reset_requests_by_due ON public.reset_requests USING btree (due_at);


--
-- Name: reset_tokens_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX reset_tokens_by_account ON public.reset_tokens USING btree (account_id);


--
-- Name: revocations_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX revocations_by_expiry ON public.revocations USING btree (expires_at);


--
-- Name: sessions_by_account; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sessions_by_account ON public.sessions USING btree (account_id, created_at, id);


--
-- Name: sessions_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sessions_by_expiry ON public.sessions USING btree (expires_at);


--
-- Name: sessions revoke_session; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER revoke_session AFTER DELETE ON public.sessions FOR EACH ROW EXECUTE FUNCTION public.revoke_session();


--
-- Name: refresh_tokens refresh_tokens_session_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_session_id_fkey FOREIGN KEY (session_id) REFERENCES public.sessions(id) ON DELETE CASCADE;


--
-- Name: reset_tokens reset_tokens_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reset_tokens
    ADD CONSTRAINT reset_tokens_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- Name: sessions sessions_account_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id) ON DELETE CASCADE;


--
-- PostgreSQL database dump complete
--


