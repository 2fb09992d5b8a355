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
-- Name: revoke_all_sessions(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.revoke_all_sessions() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO revocations (session_id, until, expires_at)
    SELECT id, access_until, access_until + interval '10 minutes' FROM sessions
    WHERE access_until + interval '10 minutes' > now();
    PERFORM pg_notify('revocations', id || ' ' || ceil(extract(epoch FROM access_until))::bigint) FROM sessions
    WHERE access_until + interval '10 minutes' > now();
    RETURN NULL;
END
$$;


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
-- Name: authorization_codes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.authorization_codes (
    hash bytea NOT NULL,
    account_id uuid NOT NULL,
    login_id uuid NOT NULL,
    client_id text NOT NULL,
    scope text NOT NULL,
    resource text,
    authenticated_at timestamp with time zone NOT NULL,
    redirect_uri text NOT NULL,
    code_challenge text NOT NULL,
    nonce text,
    session_id uuid,
    expires_at timestamp with time zone NOT NULL
);


--
-- Name: erasures; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.erasures (
    audience text NOT NULL,
    subject text NOT NULL,
    due_at timestamp with time zone NOT NULL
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
    first_used_at timestamp with time zone,
    issued_at timestamp with time zone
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
    access_until timestamp with time zone DEFAULT '1970-01-01 00:00:00+00'::timestamp with time zone NOT NULL,
    family text,
    cookie_hash bytea,
    login_id uuid,
    client_id text,
    scope text,
    resource text,
    authenticated_at timestamp with time zone
);


--
-- Data for Name: accounts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.accounts VALUES ('bb7c9225-2ff6-4650-a81e-e4a0dbc2d911', 'admin@countersign.test', 'admin@countersign.test', 'admin@countersign.test', '$argon2id$v=19$m=19456,t=2,p=1$KZR5W43/HKrFV9GresQYFQ$oNf/QnvWk5TsR8+4qUh+9e9pHqodaBnfehF7iw73z3Q', NULL, NULL, '{USER,ADMIN}', true, '2024-12-25 19:24:13.780502+00', '2024-12-25 19:24:13.780502+00');
INSERT INTO public.accounts VALUES ('1107418b-609b-415d-a38e-d6068c47ca32', 'Åda@example.com', 'åda@example.com', 'ada@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$1JMscr7N+WyWqiT6GznW8g$QDCSm/2DRrnpRI/ZAUMaa+evpOj4S22hySwea/TEbl4', 'Zoë', 'O''Néill', '{USER}', true, '2024-12-25 19:24:15.770238+00', '2024-12-25 19:24:15.770238+00');
INSERT INTO public.accounts VALUES ('dec1b0cf-f7b2-4e15-9c79-7f1fdc36c95a', 'forgetful@example.com', 'forgetful@example.com', 'forgetful@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$uOmcy7VxOyCISJP95szOuA$JfGl1wmxBPePTdMtC8iUlrZa+1qQ/uVTqfaWTvU7mLs', 'Zoë', 'O''Néill', '{USER}', true, '2024-12-25 19:24:16.106469+00', '2024-12-25 19:24:16.106469+00');
INSERT INTO public.accounts VALUES ('720cd911-e632-419b-9af2-555f10931a05', 'guessed-at@example.com', 'guessed-at@example.com', 'guessed-at@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$QvE2UlkQaKzpUliaIW4ldQ$rLh2/2UFa5UBbnI+ZQ7xQVTAlxtls3X16EZiyiaR/ZM', 'Zoë', 'O''Néill', '{USER}', true, '2024-12-25 19:24:16.284607+00', '2024-12-25 19:24:16.284607+00');
INSERT INTO public.accounts VALUES ('f00e3e2d-d8fd-45cf-8fbf-a6ba4f45b099', 'disabled@example.com', 'disabled@example.com', 'disabled@example.com zoe o''neill', '$argon2id$v=19$m=19456,t=2,p=1$GzEjXEoQvJy73um/Thm9LQ$EPyZYLDZZES24Jbca1Xt0KUOA/0f1pJRhLBOpGQxo+U', 'Zoë', 'O''Néill', '{USER}', false, '2024-12-25 19:24:15.935148+00', '2024-12-25 19:24:16.729061+00');
INSERT INTO public.accounts VALUES ('697c8830-09a2-4733-86b2-090cd5cff503', 'imported@example.com', 'imported@example.com', 'imported@example.com', '{imported}$2b$04$dkqJIMrYctZSs0YOvoC1ueLV3Zpb5sGmv7Yj98qosdWoO5qZvboY.', NULL, NULL, '{EDITOR}', true, '2024-12-25 19:24:17.94885+00', '2024-12-25 19:24:17.94885+00');


--
-- Data for Name: authorization_codes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.authorization_codes VALUES ('\x3c2061b0c9c8aec45dc8568e9a6371d29e5d0299c833e98eac64d7dfad039f01', '1107418b-609b-415d-a38e-d6068c47ca32', '89378ea8-28d2-47e5-a6c5-ed3fa058172e', 'cli', 'email', NULL, '2024-12-25 19:24:18.124894+00', 'http://127.0.0.1/callback', 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM', NULL, 'fedbbc86-6c64-49e8-9501-12a2ed12d34a', '2024-12-25 20:24:18.238053+00');


--
-- Data for Name: erasures; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.erasures VALUES ('book-service', 'accounts|c7347eb5-0a76-43dc-b068-aaec2306f79e', '2024-12-25 19:24:33.268527+00');


--
-- Data for Name: flyway_schema_history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.flyway_schema_history VALUES (1, '1', 'accounts and sessions', 'SQL', 'V1__accounts_and_sessions.sql', 1312317683, 'auth', '2024-12-25 19:24:12.700412', 86, true);
INSERT INTO public.flyway_schema_history VALUES (2, '2', 'bounded refresh tokens', 'SQL', 'V2__bounded_refresh_tokens.sql', 722810070, 'auth', '2024-12-25 19:24:12.916556', 14, true);
INSERT INTO public.flyway_schema_history VALUES (3, '3', 'revoke on truncate', 'SQL', 'V3__revoke_on_truncate.sql', 179569126, 'auth', '2024-12-25 19:24:12.949036', 4, true);
INSERT INTO public.flyway_schema_history VALUES (4, '4', 'erasures', 'SQL', 'V4__erasures.sql', 339309895, 'auth', '2024-12-25 19:24:12.966582', 11, true);
INSERT INTO public.flyway_schema_history VALUES (5, '5', 'oauth clients', 'SQL', 'V5__oauth_clients.sql', -1113167861, 'auth', '2024-12-25 19:24:12.993349', 13, true);


--
-- Data for Name: password_failures; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.password_failures VALUES ('\xc88c407d720fa01f9669733c3e92fc314e5ecf0d8ee028daa66784caa704546e', '127.0.0.1', 5, '2124-12-01 19:24:17.080091+00', '2124-12-01 19:24:17.080091+00');


--
-- Data for Name: refresh_tokens; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.refresh_tokens VALUES ('\x6192935ea4cfaf659e8fbdf01cbd72b12df5f94f224afc396cd017f2e7892ccc', 'fae1d028-7f29-49e9-9807-d81a62e87a0c', 0, NULL, '2024-12-25 19:24:15.686742+00');
INSERT INTO public.refresh_tokens VALUES ('\xe5ff6a11524c436bce0fb8334d4ec09144d4857992fa0bb47b118cfe6c9b5c1a', '7855af8f-9b1d-42c1-9e6e-779307feeabc', 0, NULL, '2024-12-25 19:24:15.87177+00');
INSERT INTO public.refresh_tokens VALUES ('\xeb6724ab150e22c8f976748699af415f584f37934d4eccd4cafdcf2f25f1e271', '3e9aaa4d-7ff7-44f6-9774-e87ef5432cb6', 0, NULL, '2024-12-25 19:24:16.198734+00');
INSERT INTO public.refresh_tokens VALUES ('\x6730c4c5bc9ba07e32effaa7ae8b8673be688349eb7b0515ddab6177aa5e8ec5', 'cc753135-659e-42b8-9f93-59263cfc11f8', 0, NULL, '2024-12-25 19:24:16.368105+00');
INSERT INTO public.refresh_tokens VALUES ('\x47ced166fe720d0336427bb96cce895378afe7571f1e5877fc8ce3fd5a5d71e0', 'ab73be2a-bd3e-489f-88ad-000e2efeb9db', 1, '2024-12-25 19:24:16.647037+00', '2024-12-25 19:24:16.605704+00');
INSERT INTO public.refresh_tokens VALUES ('\x9c705b996ec8be3557fdfb44f1bbfe58331bcb6b4596e1bbeb1979bace4d46fd', 'ab73be2a-bd3e-489f-88ad-000e2efeb9db', 0, NULL, '2024-12-25 19:24:16.653549+00');
INSERT INTO public.refresh_tokens VALUES ('\xfd0e5619cd38c5f34c9db3e8219f25820122a49c27dbe0c8adb18c62734bb037', 'fedbbc86-6c64-49e8-9501-12a2ed12d34a', 0, NULL, '2024-12-25 19:24:18.252716+00');


--
-- Data for Name: reset_requests; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: reset_tokens; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reset_tokens VALUES ('\x0cd4faab7d9c3b41256297dce9f6adba23adf12a8aad4cd1e54d4511f329ee84', 'dec1b0cf-f7b2-4e15-9c79-7f1fdc36c95a', '2124-12-01 19:24:17.140362+00');


--
-- Data for Name: revocations; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.revocations VALUES ('a8e7d71d-9bd1-495f-be66-4ad85d54083d', '2124-12-01 19:24:16+00', '2124-12-01 19:34:16+00');
INSERT INTO public.revocations VALUES ('fc120c7a-0b10-4cb1-8ed7-f5a656208a36', '2124-12-01 19:24:16+00', '2124-12-01 19:34:16+00');
INSERT INTO public.revocations VALUES ('ada44c10-272b-43ee-b910-7686c2457769', '2124-12-01 19:24:18+00', '2124-12-01 19:34:18+00');
INSERT INTO public.revocations VALUES ('da7eeedd-da36-46ba-8e93-5f335f31b639', '2124-12-01 19:24:18+00', '2124-12-01 19:34:18+00');


--
-- Data for Name: sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.sessions VALUES ('fae1d028-7f29-49e9-9807-d81a62e87a0c', 'bb7c9225-2ff6-4650-a81e-e4a0dbc2d911', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:15.664551+00', '2024-12-25 19:24:15.664551+00', '2134-07-02 19:24:15.664551+00', '2124-12-01 19:24:15+00', '4c387c6e97d12a8fcdcd5ba2', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('7855af8f-9b1d-42c1-9e6e-779307feeabc', '1107418b-609b-415d-a38e-d6068c47ca32', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:15.858004+00', '2024-12-25 19:24:15.858004+00', '2134-07-02 19:24:15.858004+00', '2124-12-01 19:24:15+00', '6288923a06f11bccd1c9347b', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('3e9aaa4d-7ff7-44f6-9774-e87ef5432cb6', 'dec1b0cf-f7b2-4e15-9c79-7f1fdc36c95a', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:16.182556+00', '2024-12-25 19:24:16.182556+00', '2134-07-02 19:24:16.182556+00', '2124-12-01 19:24:16+00', '2e215dfe829721ee1726de29', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('cc753135-659e-42b8-9f93-59263cfc11f8', '720cd911-e632-419b-9af2-555f10931a05', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:16.355085+00', '2024-12-25 19:24:16.355085+00', '2134-07-02 19:24:16.355085+00', '2124-12-01 19:24:16+00', 'de9ee7567c0781df80dfc3f0', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('ab73be2a-bd3e-489f-88ad-000e2efeb9db', '1107418b-609b-415d-a38e-d6068c47ca32', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:16.59901+00', '2024-12-25 19:24:16.637534+00', '2134-07-02 19:24:16.59901+00', '2124-12-01 19:24:16+00', 'e4a60625527b34b856fa0818', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('89378ea8-28d2-47e5-a6c5-ed3fa058172e', '1107418b-609b-415d-a38e-d6068c47ca32', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:18.124894+00', '2024-12-25 19:24:18.166666+00', '2134-07-02 19:24:18.124894+00', '1970-01-01 00:00:00+00', '8f76f5a1ff090c8644feab56', '\xfcd46e5f23497cafe8b061c9ae22f8773856e3416bc0d1a47415c36c177c198d', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sessions VALUES ('fedbbc86-6c64-49e8-9501-12a2ed12d34a', '1107418b-609b-415d-a38e-d6068c47ca32', false, '127.0.0.1', 'Java-http-client/17.0.15', '2024-12-25 19:24:18.238053+00', '2024-12-25 19:24:18.238053+00', '2134-07-02 19:24:18.124894+00', '2124-12-01 19:24:18+00', '1bc15a09ec4ee9e59a45ee96', NULL, '89378ea8-28d2-47e5-a6c5-ed3fa058172e', 'cli', 'email', NULL, '2024-12-25 19:24:18.124894+00');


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
-- Name: authorization_codes authorization_codes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.authorization_codes
    ADD CONSTRAINT authorization_codes_pkey PRIMARY KEY (hash);


--
-- Name: erasures erasures_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.erasures
    ADD CONSTRAINT erasures_pkey PRIMARY KEY (audience, subject);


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
-- Name: authorization_codes_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX authorization_codes_by_expiry ON public.authorization_codes USING btree (expires_at);


--
-- Name: erasures_by_due; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX erasures_by_due ON public.erasures USING btree (audience, due_at);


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
-- Name: sessions_by_cookie; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX sessions_by_cookie ON public.sessions USING btree (cookie_hash) WHERE (cookie_hash IS NOT NULL);


--
-- Name: sessions_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX sessions_by_expiry ON public.sessions USING btree (expires_at);


--
-- Name: sessions_by_family; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX sessions_by_family ON public.sessions USING btree (family);


--
-- Name: sessions revoke_all_sessions; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER revoke_all_sessions BEFORE TRUNCATE ON public.sessions FOR EACH STATEMENT EXECUTE FUNCTION public.revoke_all_sessions();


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


