SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.crawl_names (
    crawl_id integer NOT NULL,
    name text NOT NULL
);
CREATE SEQUENCE public.crawl_names_crawl_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.crawl_names_crawl_id_seq OWNED BY public.crawl_names.crawl_id;
CREATE TABLE public.crawls (
    crawl_id bigint NOT NULL,
    name text NOT NULL,
    settings text NOT NULL,
    secret bytea NOT NULL,
    seed bigint NOT NULL,
    url_count bigint NOT NULL,
    active_count bigint NOT NULL,
    lanes bigint NOT NULL,
    leases_out bigint NOT NULL,
    stamp bigint NOT NULL,
    last_url_id bigint NOT NULL,
    last_host_id bigint NOT NULL,
    last_observation_id bigint NOT NULL,
    last_lease bigint NOT NULL,
    started_at double precision NOT NULL,
    now double precision NOT NULL,
    last_update_at double precision NOT NULL,
    share_total double precision NOT NULL,
    drift double precision NOT NULL,
    allowance double precision NOT NULL,
    recently_leased double precision NOT NULL,
    recently_lost double precision NOT NULL,
    next_update_at double precision,
    allowance_at double precision,
    last_report_at double precision,
    last_worker text,
    manual boolean NOT NULL,
    deleted boolean NOT NULL,
    new_count bigint DEFAULT 0 NOT NULL,
    failing_count bigint DEFAULT 0 NOT NULL,
    gone_count bigint DEFAULT 0 NOT NULL,
    moved_count bigint DEFAULT 0 NOT NULL,
    source_count bigint DEFAULT 0 NOT NULL,
    child_source_count bigint DEFAULT 0 NOT NULL,
    removals bigint DEFAULT 0 NOT NULL,
    last_source_id bigint DEFAULT 0 NOT NULL,
    last_event_id bigint DEFAULT 0 NOT NULL,
    changes_dropped_through bigint DEFAULT 0 NOT NULL,
    events_dropped_through bigint DEFAULT 0 NOT NULL,
    learned_total double precision DEFAULT 0 NOT NULL,
    unspent double precision DEFAULT 0 NOT NULL,
    retry_allowance double precision DEFAULT 0 NOT NULL,
    recent_gap double precision DEFAULT 0 NOT NULL,
    price double precision DEFAULT 0 NOT NULL,
    extra_fetches double precision DEFAULT 0 NOT NULL,
    extra_rate double precision DEFAULT 0 NOT NULL,
    reserved_rate double precision DEFAULT 0 NOT NULL,
    share_factor double precision DEFAULT 1 NOT NULL,
    importance_unit double precision DEFAULT 1 NOT NULL,
    next_day_end double precision,
    next_read_at double precision,
    full_at double precision,
    clock_stepped_back boolean DEFAULT false NOT NULL,
    costs_given boolean DEFAULT false NOT NULL,
    has_dates boolean DEFAULT false NOT NULL,
    CONSTRAINT crawl_counts_add_up CHECK ((((active_count >= 0) AND (active_count <= url_count)) AND (leases_out >= 0)))
);
CREATE TABLE public.events (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    url_id bigint NOT NULL,
    at double precision NOT NULL,
    kind text NOT NULL,
    url text NOT NULL,
    fingerprint text,
    metadata text,
    moved_from text,
    title text,
    diff text
);
ALTER TABLE ONLY public.events ALTER COLUMN crawl_id SET STATISTICS 0;
ALTER TABLE ONLY public.events ALTER COLUMN id SET STATISTICS 0;
CREATE TABLE public.hosts (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    url_count bigint NOT NULL,
    active_count bigint NOT NULL,
    lanes bigint NOT NULL,
    head bigint NOT NULL,
    crawl_delay double precision NOT NULL,
    blocked_until double precision NOT NULL,
    backoff_until double precision NOT NULL,
    share_total double precision NOT NULL,
    last_leased_at double precision NOT NULL,
    delay double precision,
    ready_at double precision,
    failures integer NOT NULL,
    leases_out integer NOT NULL,
    lane integer NOT NULL,
    paused boolean NOT NULL,
    first_fetch_next boolean NOT NULL,
    name text NOT NULL,
    retry_head bigint DEFAULT 0 NOT NULL,
    failure_run integer DEFAULT 1 NOT NULL,
    backoffs integer DEFAULT 0 NOT NULL,
    sample_retry_at double precision DEFAULT 0 NOT NULL,
    last_retry_at double precision DEFAULT 0 NOT NULL,
    outage_since double precision,
    caught_up_at double precision,
    share_factor double precision,
    retry_ready_at double precision,
    CONSTRAINT host_counts_add_up CHECK ((((active_count >= 0) AND (active_count <= url_count)) AND (leases_out >= 0)))
)
WITH (fillfactor='80', autovacuum_vacuum_scale_factor='0.05');
ALTER TABLE ONLY public.hosts ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.listing_parts (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    source_id bigint NOT NULL,
    entries bytea NOT NULL,
    children bytea NOT NULL
);
ALTER TABLE ONLY public.listing_parts ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.listings (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    entries bytea NOT NULL,
    missing bytea NOT NULL
);
ALTER TABLE ONLY public.listings ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.logins (
    digest text NOT NULL,
    token_id text NOT NULL,
    seal text,
    expires_at double precision NOT NULL
);
CREATE TABLE public.news (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    faded_at double precision NOT NULL,
    news bytea NOT NULL
)
WITH (fillfactor='80', autovacuum_vacuum_scale_factor='0.05');
ALTER TABLE ONLY public.news ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.observations (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    url_id bigint NOT NULL,
    lease bigint,
    observed_at double precision NOT NULL,
    cost double precision,
    age double precision,
    gradient double precision,
    status integer,
    is_probe boolean NOT NULL,
    failed boolean NOT NULL,
    error text,
    signals double precision DEFAULT 0 NOT NULL,
    CONSTRAINT only_a_cost_at_an_age_teaches CHECK (((age IS NULL) OR ((age > (0)::double precision) AND (cost IS NOT NULL))))
);
ALTER TABLE ONLY public.observations ALTER COLUMN crawl_id SET STATISTICS 0;
ALTER TABLE ONLY public.observations ALTER COLUMN id SET STATISTICS 0;
CREATE TABLE public.redirect_faults (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    seen_at double precision NOT NULL
);
ALTER TABLE ONLY public.redirect_faults ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.schedules (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    host_id bigint NOT NULL,
    interval_number bigint NOT NULL,
    queue bigint NOT NULL,
    lease bigint,
    importance double precision NOT NULL,
    share double precision NOT NULL,
    interval_start double precision NOT NULL,
    span double precision NOT NULL,
    stitched_at double precision,
    fixed_at double precision,
    probe_cost double precision,
    last_sync_at double precision,
    last_observed_at double precision,
    due_at double precision,
    failures integer NOT NULL,
    misses integer NOT NULL,
    expiries integer NOT NULL,
    probe_spent boolean NOT NULL,
    paused boolean NOT NULL,
    pending boolean NOT NULL,
    holds_host boolean NOT NULL,
    fingerprint text,
    etag text,
    last_modified text,
    learned_share double precision DEFAULT 1 NOT NULL,
    signals double precision DEFAULT 0 NOT NULL,
    signal_worth double precision DEFAULT 0 NOT NULL,
    sync_reason integer DEFAULT 0 NOT NULL,
    availability integer DEFAULT 0 NOT NULL,
    change_streak integer DEFAULT 0 NOT NULL,
    errors integer DEFAULT 0 NOT NULL,
    failure_run integer DEFAULT 0 NOT NULL,
    fails_alone boolean DEFAULT false NOT NULL,
    last_change_at double precision,
    signalled_at double precision,
    recheck_wait double precision,
    failing_since double precision,
    last_error text,
    memo text,
    CONSTRAINT a_leased_url_waits_for_its_expiry CHECK (((lease IS NOT NULL) = (queue = '-1'::integer))),
    CONSTRAINT share_is_positive CHECK (((share > (0)::double precision) AND (share < ('1000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'::numeric)::double precision) AND (importance > (0)::double precision)))
)
WITH (fillfactor='80', autovacuum_vacuum_scale_factor='0.05');
ALTER TABLE ONLY public.schedules ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.signal_records (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    faded_at double precision NOT NULL,
    checked double precision NOT NULL,
    came_true double precision NOT NULL,
    changes double precision NOT NULL,
    announced double precision NOT NULL,
    recent_changes double precision NOT NULL,
    recent_announced double precision NOT NULL,
    moved double precision NOT NULL,
    unmoved double precision NOT NULL,
    prior bytea NOT NULL
);
ALTER TABLE ONLY public.signal_records ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.sources (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    url_hash bigint NOT NULL,
    host_id bigint NOT NULL,
    root_id bigint NOT NULL,
    parent_id bigint NOT NULL,
    last_reported_lease bigint NOT NULL,
    removals_seen bigint NOT NULL,
    depth integer NOT NULL,
    entries_received integer NOT NULL,
    made_due integer NOT NULL,
    failures integer NOT NULL,
    url_count integer NOT NULL,
    child_count integer NOT NULL,
    held_removals integer NOT NULL,
    gain double precision NOT NULL,
    gain_seconds double precision NOT NULL,
    prune boolean NOT NULL,
    holds_host boolean NOT NULL,
    date_has_lied boolean NOT NULL,
    awaits_read boolean NOT NULL,
    options_changed boolean NOT NULL,
    url text NOT NULL,
    include text NOT NULL,
    exclude text NOT NULL,
    lease bigint,
    due_at double precision,
    last_read_at double precision,
    read_interval double precision,
    modified_at double precision,
    signalled_at double precision,
    confirmed_at double precision,
    etag text,
    last_modified text,
    error text
);
ALTER TABLE ONLY public.sources ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.statistics (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    used_through bigint NOT NULL,
    gradient_count bigint NOT NULL,
    directory bigint NOT NULL,
    namesakes bigint NOT NULL,
    faded_at double precision NOT NULL,
    gradient_sum double precision NOT NULL,
    hazard double precision NOT NULL,
    seen double precision NOT NULL,
    foretold double precision NOT NULL,
    evidence bytea NOT NULL,
    cost_unit double precision DEFAULT 1 NOT NULL,
    signal_evidence bytea
)
WITH (fillfactor='80', autovacuum_vacuum_scale_factor='0.05');
ALTER TABLE ONLY public.statistics ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.subscriptions (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    read_through bigint NOT NULL,
    sending_through bigint NOT NULL,
    created_at double precision NOT NULL,
    next_try_at double precision NOT NULL,
    held_until double precision NOT NULL,
    pause double precision NOT NULL,
    batch_size integer NOT NULL,
    failures integer NOT NULL,
    name text NOT NULL,
    receiver text NOT NULL,
    kinds text NOT NULL,
    patterns text NOT NULL,
    last_sent_at double precision,
    failing_since double precision,
    missed_at double precision,
    secret text,
    holder text,
    digest text,
    error text
);
CREATE TABLE public.tokens (
    id text NOT NULL,
    digest text NOT NULL,
    role text NOT NULL,
    crawl text,
    name text,
    created_at double precision NOT NULL,
    CONSTRAINT known_role CHECK ((role = ANY (ARRAY['admin'::text, 'worker'::text, 'reader'::text])))
);
CREATE TABLE public.updaters (
    crawl_id bigint NOT NULL,
    holder text,
    error text,
    held_until double precision NOT NULL,
    used_through bigint NOT NULL,
    last_update bigint NOT NULL,
    prior bytea NOT NULL,
    trust bytea NOT NULL
);
CREATE TABLE public.updates (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    urls bigint NOT NULL,
    samples bigint NOT NULL,
    fetches bigint NOT NULL,
    ran_at double precision NOT NULL,
    since double precision NOT NULL,
    seconds double precision NOT NULL,
    budget double precision NOT NULL,
    staleness double precision,
    round_robin_staleness double precision,
    finished boolean NOT NULL
);
ALTER TABLE ONLY public.updates ALTER COLUMN crawl_id SET STATISTICS 0;
CREATE TABLE public.urls (
    crawl_id bigint NOT NULL,
    id bigint NOT NULL,
    url_hash bigint NOT NULL,
    host_id bigint NOT NULL,
    alias_of bigint,
    url text NOT NULL,
    metadata text,
    moved_from text,
    alias_kind integer DEFAULT 0 NOT NULL,
    listed_only boolean DEFAULT false NOT NULL,
    source_id bigint,
    root_source_id bigint,
    modified_at double precision,
    day_ends_at double precision
);
ALTER TABLE ONLY public.urls ALTER COLUMN crawl_id SET STATISTICS 0;
ALTER TABLE ONLY public.crawl_names ALTER COLUMN crawl_id SET DEFAULT nextval('public.crawl_names_crawl_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES
	('0003');
INSERT INTO public.crawl_names VALUES
	(1, 'fitted'),
	(2, 'probe');
INSERT INTO public.crawls VALUES
	(1, 'fitted', '{"budget":0.00003472222222222222,"min_interval":60.0,"max_interval":7776000.0,"learner":"async-mirror-sync","gradient":"fitted","probe_probability":null,"learning_rate":null,"update_every":null,"update_at":null,"max_cost":1.0,"host_delay":1.0,"host_concurrency":1,"burst":10.0,"lease_duration":300.0,"retention":7776000.0,"follow":[],"max_urls":100000,"metadata":null}', '\xb2c7ae4c62fef70055bf1bf90e5a03f4', 1, 11, 9, 32987496390528, 2, 8108309120861524091, 12, 7, 71, 68, 1767571200, 1770076800, 1770076800, 9.000000000000005, 0, 8, 53.3964384172871, 15, 1770122057.142857, 1770076800, 1769558400, NULL, true, false, 1, 1, 1, 1, 1, 0, 0, 1, 49, 0, 0, 11.000000000000004, 19, 0, 288000, 0, 0, 0, 0, 1.030559483570421, 1.682426006079768, NULL, 1770076800, NULL, false, false, true),
	(2, 'probe', '{"budget":0.00003472222222222222,"min_interval":60.0,"max_interval":7776000.0,"learner":"async-mirror-sync","gradient":"probe","probe_probability":0.3,"learning_rate":null,"update_every":null,"update_at":null,"max_cost":1.0,"host_delay":0.0,"host_concurrency":1,"burst":10.0,"lease_duration":300.0,"retention":7776000.0,"follow":[],"max_urls":100000,"metadata":null}', '\x7f1ffb76d657346fbe16277bb858efae', 1, 11, 9, 32987496320512, 2, 4974794250891962465, 12, 7, 66, 63, 1767571200, 1770076800, 1770076800, 9, 0, 8, 49.279374518635365, 15, 1770122057.142857, 1770076800, 1769558400, NULL, true, false, 1, 1, 1, 1, 1, 0, 0, 1, 35, 0, 0, 11, 19, 0, 288000, 0, 0, 0, 0, 1, 1.682426006079768, NULL, 1770076800, NULL, false, false, true);
INSERT INTO public.events VALUES
	(1, 1, 6, 1767657600, 'new', 'https://h0.test/news/5', '1', '{"id":5}', NULL, NULL, NULL),
	(1, 2, 3, 1767657600, 'new', 'https://h2.test/about/2', '0', '{"id":2}', NULL, NULL, NULL),
	(1, 3, 9, 1767657600, 'new', 'https://h3.test/about/8', '0', '{"id":8}', NULL, NULL, NULL),
	(1, 4, 2, 1767657600, 'new', 'https://h1.test/news/1', '1', '{"id":1}', NULL, NULL, NULL),
	(1, 5, 5, 1767657600, 'new', 'https://h4.test/about/4', '0', '{"id":4}', NULL, NULL, NULL),
	(1, 6, 8, 1767744000, 'new', 'https://h2.test/news/7', '2', '{"id":7}', NULL, NULL, NULL),
	(1, 7, 1, 1767744000, 'new', 'https://h0.test/about/0', '0', '{"id":0}', NULL, NULL, NULL),
	(1, 8, 7, 1767744000, 'new', 'https://h1.test/about/6', '0', '{"id":6}', NULL, NULL, NULL),
	(1, 9, 4, 1767744000, 'new', 'https://h3.test/news/3', '2', '{"id":3}', NULL, NULL, NULL),
	(1, 10, 10, 1767744000, 'new', 'https://h4.test/news/9', '2', '{"id":9}', NULL, NULL, NULL),
	(1, 11, 2, 1767830400, 'changed', 'https://h1.test/news/1', '3', '{"id":1}', NULL, NULL, NULL),
	(1, 12, 6, 1768003200, 'changed', 'https://h0.test/news/5', '5', '{"id":5}', NULL, NULL, NULL),
	(1, 13, 8, 1768089600, 'changed', 'https://h2.test/news/7', '6', '{"id":7}', NULL, NULL, NULL),
	(1, 14, 10, 1768089600, 'changed', 'https://h4.test/news/9', '6', '{"id":9}', NULL, NULL, NULL),
	(1, 15, 2, 1768176000, 'changed', 'https://h1.test/news/1', '7', '{"id":1}', NULL, NULL, NULL),
	(1, 16, 4, 1768176000, 'changed', 'https://h3.test/news/3', '7', '{"id":3}', NULL, NULL, NULL),
	(1, 17, 6, 1768262400, 'changed', 'https://h0.test/news/5', '8', '{"id":5}', NULL, NULL, NULL),
	(1, 18, 8, 1768348800, 'changed', 'https://h2.test/news/7', '9', '{"id":7}', NULL, NULL, NULL),
	(1, 19, 2, 1768435200, 'changed', 'https://h1.test/news/1', '10', '{"id":1}', NULL, NULL, NULL),
	(1, 20, 10, 1768435200, 'changed', 'https://h4.test/news/9', '10', '{"id":9}', NULL, NULL, NULL),
	(1, 21, 6, 1768521600, 'changed', 'https://h0.test/news/5', '11', '{"id":5}', NULL, NULL, NULL),
	(1, 22, 8, 1768521600, 'changed', 'https://h2.test/news/7', '11', '{"id":7}', NULL, NULL, NULL),
	(1, 23, 4, 1768521600, 'changed', 'https://h3.test/news/3', '11', '{"id":3}', NULL, NULL, NULL),
	(1, 24, 6, 1768694400, 'changed', 'https://h0.test/news/5', '13', '{"id":5}', NULL, NULL, NULL),
	(1, 25, 2, 1768694400, 'changed', 'https://h1.test/news/1', '13', '{"id":1}', NULL, NULL, NULL),
	(1, 26, 8, 1768780800, 'changed', 'https://h2.test/news/7', '14', '{"id":7}', NULL, NULL, NULL),
	(1, 27, 6, 1768780800, 'changed', 'https://h0.test/news/5', '14', '{"id":5}', NULL, NULL, NULL),
	(1, 28, 10, 1768867200, 'changed', 'https://h4.test/news/9', '15', '{"id":9}', NULL, NULL, NULL),
	(1, 29, 4, 1768867200, 'changed', 'https://h3.test/news/3', '15', '{"id":3}', NULL, NULL, NULL),
	(1, 30, 6, 1768953600, 'changed', 'https://h0.test/news/5', '16', '{"id":5}', NULL, NULL, NULL),
	(1, 31, 2, 1768953600, 'changed', 'https://h1.test/news/1', '16', '{"id":1}', NULL, NULL, NULL),
	(1, 32, 8, 1768953600, 'changed', 'https://h2.test/news/7', '16', '{"id":7}', NULL, NULL, NULL),
	(1, 33, 6, 1769040000, 'changed', 'https://h0.test/news/5', '17', '{"id":5}', NULL, NULL, NULL),
	(1, 34, 8, 1769126400, 'changed', 'https://h2.test/news/7', '18', '{"id":7}', NULL, NULL, NULL),
	(1, 35, 2, 1769126400, 'changed', 'https://h1.test/news/1', '18', '{"id":1}', NULL, NULL, NULL),
	(1, 36, 6, 1769126400, 'changed', 'https://h0.test/news/5', '18', '{"id":5}', NULL, NULL, NULL),
	(1, 37, 10, 1769212800, 'changed', 'https://h4.test/news/9', '19', '{"id":9}', NULL, NULL, NULL),
	(1, 38, 4, 1769212800, 'changed', 'https://h3.test/news/3', '19', '{"id":3}', NULL, NULL, NULL),
	(1, 39, 6, 1769299200, 'changed', 'https://h0.test/news/5', '20', '{"id":5}', NULL, NULL, NULL),
	(1, 40, 8, 1769299200, 'changed', 'https://h2.test/news/7', '20', '{"id":7}', NULL, NULL, NULL),
	(1, 41, 2, 1769385600, 'changed', 'https://h1.test/news/1', '21', '{"id":1}', NULL, NULL, NULL),
	(1, 42, 6, 1769472000, 'changed', 'https://h0.test/news/5', '22', '{"id":5}', NULL, NULL, NULL),
	(1, 43, 8, 1769472000, 'changed', 'https://h2.test/news/7', '22', '{"id":7}', NULL, NULL, NULL),
	(1, 44, 10, 1769472000, 'changed', 'https://h4.test/news/9', '22', '{"id":9}', NULL, NULL, NULL),
	(1, 45, 2, 1769558400, 'changed', 'https://h1.test/news/1', '23', '{"id":1}', NULL, NULL, NULL),
	(1, 46, 4, 1769558400, 'changed', 'https://h3.test/news/3', '23', '{"id":3}', NULL, NULL, NULL),
	(1, 47, 2, 1769558404, 'gone', 'https://h1.test/news/1', '23', '{"id":1}', NULL, NULL, NULL),
	(1, 48, 3, 1769558405, 'moved', 'https://new.test/', '0', '{"id":2}', 'https://h2.test/about/2', NULL, NULL),
	(1, 49, 3, 1769558405, 'changed', 'https://new.test/', 'x', '{"id":2}', 'https://h2.test/about/2', NULL, NULL),
	(2, 1, 3, 1767657600, 'new', 'https://h2.test/about/2', '0', '{"id":2}', NULL, NULL, NULL),
	(2, 2, 6, 1767657600, 'new', 'https://h0.test/news/5', '1', '{"id":5}', NULL, NULL, NULL),
	(2, 3, 9, 1767657600, 'new', 'https://h3.test/about/8', '0', '{"id":8}', NULL, NULL, NULL),
	(2, 4, 2, 1767657600, 'new', 'https://h1.test/news/1', '1', '{"id":1}', NULL, NULL, NULL),
	(2, 5, 5, 1767657600, 'new', 'https://h4.test/about/4', '0', '{"id":4}', NULL, NULL, NULL),
	(2, 6, 8, 1767657600, 'new', 'https://h2.test/news/7', '1', '{"id":7}', NULL, NULL, NULL),
	(2, 7, 1, 1767657600, 'new', 'https://h0.test/about/0', '0', '{"id":0}', NULL, NULL, NULL),
	(2, 8, 4, 1767657600, 'new', 'https://h3.test/news/3', '1', '{"id":3}', NULL, NULL, NULL),
	(2, 9, 7, 1767657600, 'new', 'https://h1.test/about/6', '0', '{"id":6}', NULL, NULL, NULL),
	(2, 10, 10, 1767657600, 'new', 'https://h4.test/news/9', '1', '{"id":9}', NULL, NULL, NULL),
	(2, 11, 2, 1767916800, 'changed', 'https://h1.test/news/1', '4', '{"id":1}', NULL, NULL, NULL),
	(2, 12, 10, 1767916800, 'changed', 'https://h4.test/news/9', '4', '{"id":9}', NULL, NULL, NULL),
	(2, 13, 8, 1768003200, 'changed', 'https://h2.test/news/7', '5', '{"id":7}', NULL, NULL, NULL),
	(2, 14, 6, 1768089600, 'changed', 'https://h0.test/news/5', '6', '{"id":5}', NULL, NULL, NULL),
	(2, 15, 4, 1768176000, 'changed', 'https://h3.test/news/3', '7', '{"id":3}', NULL, NULL, NULL),
	(2, 16, 2, 1768348800, 'changed', 'https://h1.test/news/1', '9', '{"id":1}', NULL, NULL, NULL),
	(2, 17, 10, 1768348800, 'changed', 'https://h4.test/news/9', '9', '{"id":9}', NULL, NULL, NULL),
	(2, 18, 8, 1768435200, 'changed', 'https://h2.test/news/7', '10', '{"id":7}', NULL, NULL, NULL),
	(2, 19, 6, 1768521600, 'changed', 'https://h0.test/news/5', '11', '{"id":5}', NULL, NULL, NULL),
	(2, 20, 4, 1768608000, 'changed', 'https://h3.test/news/3', '12', '{"id":3}', NULL, NULL, NULL),
	(2, 21, 2, 1768780800, 'changed', 'https://h1.test/news/1', '14', '{"id":1}', NULL, NULL, NULL),
	(2, 22, 10, 1768780800, 'changed', 'https://h4.test/news/9', '14', '{"id":9}', NULL, NULL, NULL),
	(2, 23, 8, 1768867200, 'changed', 'https://h2.test/news/7', '15', '{"id":7}', NULL, NULL, NULL),
	(2, 24, 6, 1768953600, 'changed', 'https://h0.test/news/5', '16', '{"id":5}', NULL, NULL, NULL),
	(2, 31, 6, 1769385600, 'changed', 'https://h0.test/news/5', '21', '{"id":5}', NULL, NULL, NULL),
	(2, 25, 4, 1769040000, 'changed', 'https://h3.test/news/3', '17', '{"id":3}', NULL, NULL, NULL),
	(2, 26, 2, 1769212800, 'changed', 'https://h1.test/news/1', '19', '{"id":1}', NULL, NULL, NULL),
	(2, 27, 10, 1769212800, 'changed', 'https://h4.test/news/9', '19', '{"id":9}', NULL, NULL, NULL),
	(2, 28, 8, 1769299200, 'changed', 'https://h2.test/news/7', '20', '{"id":7}', NULL, NULL, NULL),
	(2, 29, 2, 1769299200, 'changed', 'https://h1.test/news/1', '20', '{"id":1}', NULL, NULL, NULL),
	(2, 30, 10, 1769299200, 'changed', 'https://h4.test/news/9', '20', '{"id":9}', NULL, NULL, NULL),
	(2, 32, 4, 1769472000, 'changed', 'https://h3.test/news/3', '22', '{"id":3}', NULL, NULL, NULL),
	(2, 33, 2, 1769558404, 'gone', 'https://h1.test/news/1', '20', '{"id":1}', NULL, NULL, NULL),
	(2, 34, 3, 1769558405, 'moved', 'https://new.test/', '0', '{"id":2}', 'https://h2.test/about/2', NULL, NULL),
	(2, 35, 3, 1769558405, 'changed', 'https://new.test/', 'x', '{"id":2}', 'https://h2.test/about/2', NULL, NULL);
INSERT INTO public.hosts VALUES
	(1, 6, 1, 1, 2048, 3, 0, 0, 0, 1.0239118508202358, -10000000000, NULL, 1770076800, 0, 0, 11, false, false, 'new.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(1, 7, 1, 1, 2199023255552, 12, 0, 0, 0, 1.0305594835704215, -10000000000, NULL, 1770076800, 0, 0, 41, false, false, 'late.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(1, 1, 2, 2, 2147553280, 6, 0, 0, 0, 3.190746581418715, 1770076800, NULL, NULL, 1, 1, 12, false, true, 'h0.test', 1, 1, 0, 0, 1770076800, NULL, NULL, NULL, NULL),
	(1, 2, 2, 1, 2147483776, 7, 0, 0, 0, 0.25867357456455325, 1769558400, NULL, 1770570458.446486, 1, 0, 7, false, true, 'h1.test', 2, 2, 0, 0, -10000000000, NULL, NULL, NULL, 1769936596.208724),
	(1, 3, 1, 1, 2147485696, 8, 0, 0, 0, 1.5026181254936148, 1770076800, NULL, NULL, 0, 1, 11, false, true, 'h2.test', 11, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(1, 4, 2, 1, 1024, 9, 0, 0, 0, 0.737467791129955, 1769558400, NULL, 1769740587.706784, 0, 0, 10, false, true, 'h3.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(1, 5, 2, 2, 1536, 5, 0, 0, 0, 1.256022593002504, 1769472000, 30, 1769734431.244707, 0, 0, 10, false, true, 'h4.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 1, 2, 2, 0, 0, 0, 0, 0, 2, -10000000000, NULL, NULL, 1, 0, 0, false, false, 'h0.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 3, 1, 1, 0, 0, 0, 0, 0, 1, -10000000000, NULL, NULL, 0, 0, 0, false, false, 'h2.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 4, 2, 1, 0, 0, 0, 0, 0, 1, -10000000000, NULL, NULL, 0, 0, 0, false, false, 'h3.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 2, 2, 1, 0, 0, 0, 0, 0, 0.9282537551021378, -10000000000, NULL, NULL, 1, 0, 0, false, false, 'h1.test', 0, 2, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 6, 1, 1, 0, 0, 0, 0, 0, 1.0717462448978623, -10000000000, NULL, NULL, 0, 0, 0, false, false, 'new.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 5, 2, 2, 1536, 5, 0, 0, 0, 2, -10000000000, 30, 1769636160, 0, 0, 10, false, false, 'h4.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL),
	(2, 7, 1, 1, 0, 0, 0, 0, 0, 1, -10000000000, NULL, NULL, 0, 0, 0, false, false, 'late.test', 0, 1, 0, 0, -10000000000, NULL, NULL, NULL, NULL);
INSERT INTO public.observations VALUES
	(1, 1, 6, 1, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 2, 3, 2, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 3, 9, 3, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 4, 2, 4, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 5, 5, 5, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 6, 8, 6, 1767744000, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 7, 1, 7, 1767744000, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 8, 7, 8, 1767744000, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 9, 4, 9, 1767744000, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 10, 10, 10, 1767744000, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(1, 11, 2, 11, 1767830400, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 12, 5, 12, 1767916800, 0, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 13, 3, 13, 1768003200, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 14, 6, 14, 1768003200, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 15, 9, 15, 1768089600, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(1, 16, 8, 16, 1768089600, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 17, 7, 17, 1768089600, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 18, 10, 18, 1768089600, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 19, 1, 19, 1768089600, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 20, 2, 20, 1768176000, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 21, 4, 21, 1768176000, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(1, 22, 6, 22, 1768262400, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 23, 5, 23, 1768262400, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 24, 8, 24, 1768348800, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 25, 9, 25, 1768348800, 0, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 26, 3, 26, 1768435200, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(1, 27, 2, 27, 1768435200, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 28, 10, 28, 1768435200, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 29, 6, 29, 1768521600, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 30, 8, 30, 1768521600, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 31, 7, 31, 1768521600, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(1, 32, 4, 32, 1768521600, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 33, 1, 33, 1768608000, 0, 518400, NULL, NULL, false, false, NULL, 0),
	(1, 34, 6, 34, 1768694400, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 35, 9, 35, 1768694400, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 36, 2, 36, 1768694400, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 37, 8, 37, 1768780800, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 38, 5, 38, 1768780800, 0, 518400, NULL, NULL, false, false, NULL, 0),
	(1, 39, 6, 39, 1768780800, 1, 86400, NULL, NULL, false, false, NULL, 0),
	(1, 40, 3, 40, 1768867200, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(1, 41, 10, 41, 1768867200, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(1, 42, 4, 42, 1768867200, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 43, 6, 43, 1768953600, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 44, 2, 44, 1768953600, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 45, 8, 45, 1768953600, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 46, 9, 46, 1769040000, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 47, 7, 47, 1769040000, 0, 518400, NULL, NULL, false, false, NULL, 0),
	(1, 48, 6, 48, 1769040000, 1, 86400, NULL, NULL, false, false, NULL, 0),
	(1, 49, 8, 49, 1769126400, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 50, 2, 50, 1769126400, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 51, 6, 51, 1769126400, 1, 86400, NULL, NULL, false, false, NULL, 0),
	(1, 52, 3, 52, 1769212800, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 53, 10, 53, 1769212800, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 54, 4, 54, 1769212800, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 55, 6, 55, 1769299200, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 56, 5, 56, 1769299200, 0, 518400, NULL, NULL, false, false, NULL, 0),
	(1, 57, 8, 57, 1769299200, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 58, 2, 58, 1769385600, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 59, 1, 59, 1769385600, 0, 777600, NULL, NULL, false, false, NULL, 0),
	(1, 60, 9, 60, 1769385600, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 61, 6, 61, 1769472000, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 62, 8, 62, 1769472000, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 63, 10, 63, 1769472000, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(1, 64, 3, 64, 1769558400, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 65, 2, 65, 1769558400, 1, 172800, NULL, NULL, false, false, NULL, 0),
	(1, 66, 4, 66, 1769558400, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(1, 67, 1, NULL, 1769558401, NULL, NULL, NULL, 503, false, true, NULL, 0),
	(1, 68, 2, NULL, 1769558402, NULL, NULL, NULL, 404, false, true, NULL, 0),
	(1, 69, 7, NULL, 1769558403, 0, 518403, NULL, 304, false, false, NULL, 0),
	(1, 70, 2, NULL, 1769558404, NULL, NULL, NULL, 404, false, true, NULL, 0),
	(1, 71, 3, NULL, 1769558405, 1, 5, NULL, 301, false, false, NULL, 0),
	(2, 1, 3, 1, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 2, 6, 2, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 3, 9, 3, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 4, 2, 4, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 5, 5, 5, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 6, 8, 6, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 7, 1, 7, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 8, 4, 8, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 9, 7, 9, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 10, 10, 10, 1767657600, NULL, NULL, NULL, NULL, false, false, NULL, 0),
	(2, 11, 2, 11, 1767916800, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(2, 12, 10, 12, 1767916800, 1, 259200, NULL, NULL, false, false, NULL, 0),
	(2, 13, 5, 13, 1767916800, 0, 259200, NULL, NULL, false, false, NULL, 0),
	(2, 20, 10, 21, 1768262400, 1, 345600, NULL, NULL, true, false, NULL, 0),
	(2, 21, 7, 20, 1768262400, 0, 604800, NULL, NULL, false, false, NULL, 0),
	(2, 25, 3, 25, 1768435200, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 26, 8, 26, 1768435200, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 27, 5, 27, 1768435200, 0, 86400, NULL, NULL, false, false, NULL, 0),
	(2, 45, 4, 45, 1769040000, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 48, 2, 48, 1769212800, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 49, 10, 49, 1769212800, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 50, 8, 50, 1769299200, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 51, 2, 51, 1769299200, 1, 86400, NULL, NULL, false, false, NULL, 0),
	(2, 52, 10, 52, 1769299200, 1, 86400, NULL, NULL, false, false, NULL, 0),
	(2, 58, 4, 58, 1769472000, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 62, 1, NULL, 1769558401, NULL, NULL, NULL, 503, false, true, NULL, 0),
	(2, 65, 2, NULL, 1769558404, NULL, NULL, NULL, 404, false, true, NULL, 0),
	(2, 66, 3, NULL, 1769558405, 1, 172805, -576016.6666666667, 301, false, false, NULL, 0),
	(2, 14, 8, 14, 1768003200, 1, 345600, NULL, NULL, false, false, NULL, 0),
	(2, 15, 3, 15, 1768003200, 0, 345600, NULL, NULL, false, false, NULL, 0),
	(2, 18, 9, 18, 1768176000, 0, 518400, NULL, NULL, false, false, NULL, 0),
	(2, 19, 4, 19, 1768176000, 1, 518400, NULL, NULL, false, false, NULL, 0),
	(2, 22, 2, 22, 1768348800, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 23, 5, 23, 1768348800, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 24, 10, 24, 1768348800, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 34, 7, 34, 1768694400, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 35, 9, 35, 1768694400, 0, 86400, NULL, NULL, false, false, NULL, 0),
	(2, 36, 2, 36, 1768780800, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 37, 10, 37, 1768780800, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 46, 9, 46, 1769126400, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 47, 7, 47, 1769126400, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 63, 2, NULL, 1769558402, NULL, NULL, NULL, 404, false, true, NULL, 0),
	(2, 16, 6, 16, 1768089600, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 17, 1, 17, 1768089600, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 28, 7, 29, 1768521600, 0, 259200, NULL, NULL, true, false, NULL, 0),
	(2, 29, 6, 28, 1768521600, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 30, 1, 30, 1768521600, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 31, 3, 31, 1768521600, 0, 86400, NULL, NULL, false, false, NULL, 0),
	(2, 32, 9, 32, 1768608000, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 33, 4, 33, 1768608000, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 38, 8, 38, 1768867200, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 39, 5, 39, 1768867200, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 40, 10, 43, 1768953600, 1, 172800, NULL, NULL, true, false, NULL, 0),
	(2, 41, 3, 40, 1768953600, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 42, 6, 41, 1768953600, 1, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 43, 1, 42, 1768953600, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 44, 5, 44, 1768953600, 0, 86400, NULL, NULL, false, false, NULL, 0),
	(2, 53, 4, 57, 1769385600, 1, 345600, NULL, NULL, true, false, NULL, 0),
	(2, 54, 3, 53, 1769385600, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 55, 6, 54, 1769385600, 1, 432000, 0, NULL, false, false, NULL, 0),
	(2, 56, 5, 55, 1769385600, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 57, 1, 56, 1769385600, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 59, 3, 60, 1769558400, 0, 172800, NULL, NULL, true, false, NULL, 0),
	(2, 60, 9, 59, 1769558400, 0, 432000, NULL, NULL, false, false, NULL, 0),
	(2, 61, 7, 61, 1769558400, 0, 432000, 0, NULL, false, false, NULL, 0),
	(2, 64, 7, NULL, 1769558403, 0, 3, 0, 304, false, false, NULL, 0);
INSERT INTO public.schedules VALUES
	(1, 12, 7, 0, 489, NULL, 1, 1.0305594835704215, 1770076800, 1, NULL, 1770076800, NULL, NULL, NULL, 1770076800, 0, 0, 0, false, false, false, false, NULL, NULL, NULL, 1.0000000000000004, 0, 0, 1, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(1, 1, 1, 4, -1, 67, 1, 0.4048622597296366, 1769385600, 1, 1769472000, 1769558477.0337214, NULL, 1769385600, 1769558401, 1770077100, 1, 0, 0, false, false, false, true, '0', '0', NULL, 0.39285676002609043, 0, 0, 3, 0, 0, 1, 1, false, NULL, NULL, NULL, 1769558401, 'HTTP 503', NULL),
	(1, 2, 2, 9, 159, NULL, 2, 1.5852740255660804, 1769558400, 1, NULL, 1769936596.2087243, NULL, 1769558400, 1769558404, 1769936596.208724, 2, 2, 0, false, false, false, false, '23', '23', NULL, 1.5382654284775734, 0, 0, 4, 2, 8, 0, 2, true, 1769558400, NULL, 378192.20872419275, 1769558402, 'HTTP 404', NULL),
	(1, 3, 6, 7, 395, NULL, 3, 1.0239118508202358, 1769558405, 1, 1770076800, NULL, NULL, 1769558405, 1769558405, 1770076800, 0, 0, 0, false, false, false, false, 'x', '0', NULL, 0.9935494914595767, 0, 0, 0, 0, 1, 0, 0, false, 1769558405, NULL, NULL, NULL, NULL, NULL),
	(1, 4, 4, 6, 265, NULL, 1, 0.750880293708553, 1769558400, 1, NULL, NULL, NULL, 1769558400, 1769558400, NULL, 0, 0, 0, false, true, false, false, '23', '23', NULL, 0.7286142194403893, 0, 0, 0, 0, 5, 0, 0, false, 1769558400, NULL, NULL, NULL, NULL, NULL),
	(1, 5, 5, 5, 330, NULL, 2, 0.601500933546829, 1769299200, 1, 1769385600, NULL, NULL, 1769299200, 1769299200, 1769734431.244707, 0, 0, 0, false, false, false, false, '0', '0', NULL, 0.5836644493949066, 0, 0, 0, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(1, 6, 1, 11, 80, NULL, 3, 2.7858843216890783, 1769472000, 1, 1769558400, NULL, NULL, 1769472000, 1769472000, 1769558400, 0, 0, 0, false, false, false, false, '22', '22', NULL, 2.703273674254351, 1, 4, 0, 0, 10, 0, 0, false, 1769472000, 1770076800, NULL, NULL, NULL, NULL),
	(1, 7, 2, 5, 135, NULL, 1, 0.25867357456455364, 1769558403, 1, 1770076800, NULL, NULL, 1769558403, 1769558403, 1770570458.446486, 0, 0, 0, false, false, false, false, '0', '0', NULL, 0.2510030509528349, 0, 0, 0, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(1, 8, 3, 9, -1, 68, 2, 1.5026181254936144, 1769472000, 1, 1769558400, NULL, NULL, 1769472000, 1769472000, 1770077100, 0, 0, 0, false, false, false, true, '22', '22', NULL, 1.4580605481284052, 0, 0, 0, 0, 8, 0, 0, false, 1769472000, NULL, NULL, NULL, NULL, NULL),
	(1, 9, 4, 6, 266, NULL, 3, 0.7374677911299553, 1769385600, 1, 1769472000, NULL, NULL, 1769385600, 1769385600, 1769740587.706784, 0, 0, 0, false, false, false, false, '0', '0', NULL, 0.7155994417468887, 0, 0, 0, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(1, 10, 5, 6, 329, NULL, 1, 0.6545216594556753, 1769472000, 1, 1769558400, NULL, NULL, 1769472000, 1769472000, 1769871974.540518, 0, 0, 0, false, false, false, false, '22', '22', NULL, 0.6351129361189853, 0, 0, 0, 0, 5, 0, 0, false, 1769472000, NULL, NULL, NULL, NULL, NULL),
	(1, 11, 3, 0, 223, NULL, 1.682426006079768, 1.0305594835704215, 1769558405, 1, NULL, 1769644805, NULL, NULL, 1769558405, 1769644805, 1, 0, 0, false, false, false, false, NULL, NULL, NULL, 1.0000000000000004, 0, 0, 4, 3, 0, 0, 0, false, NULL, NULL, 86400, NULL, 'moved', NULL),
	(2, 2, 2, 6, 31, NULL, 2, 1, 1769299200, 1, NULL, 1770307204, NULL, 1769299200, 1769558404, 1770307204, 2, 2, 0, false, false, false, false, '20', '20', NULL, 1, 0, 0, 4, 2, 5, 0, 2, true, 1769299200, NULL, 748800, 1769558402, 'HTTP 404', NULL),
	(2, 4, 4, 5, 9, NULL, 1, 1, 1769472000, 1, NULL, NULL, NULL, 1769472000, 1769472000, NULL, 0, 0, 0, false, true, false, false, '22', '22', NULL, 1, 0, 0, 0, 0, 4, 0, 0, false, 1769472000, NULL, NULL, NULL, NULL, NULL),
	(2, 3, 6, 7, 11, NULL, 3, 1.0717462448978623, 1769558405, 1, 1770076800, 1770076800, NULL, 1769558405, 1769558405, 1770076800, 0, 0, 0, true, false, false, false, 'x', '0', NULL, 1.0717462448978623, 0, 0, 6, 0, 1, 0, 0, false, 1769558405, NULL, NULL, NULL, NULL, NULL),
	(2, 7, 2, 6, 9, NULL, 1, 0.9282537551021378, 1769558403, 1, 1770076800, NULL, NULL, 1769558403, 1769558403, 1770076800, 0, 0, 0, true, false, false, false, '0', '0', NULL, 0.9282537551021378, 0, 0, 0, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(2, 1, 1, 5, -1, 62, 1, 1, 1769385600, 1, 1769472000, 1769558477.0337214, NULL, 1769385600, 1769558401, 1770077100, 1, 0, 0, true, false, false, false, '0', '0', NULL, 1, 0, 0, 3, 0, 0, 1, 1, false, NULL, NULL, NULL, 1769558401, 'HTTP 503', NULL),
	(2, 6, 1, 5, -1, 63, 3, 1, 1769385600, 1, 1769472000, NULL, NULL, 1769385600, 1769385600, 1770077100, 0, 0, 0, true, false, false, false, '21', '21', NULL, 1, 0, 0, 0, 0, 4, 0, 0, false, 1769385600, NULL, NULL, NULL, NULL, NULL),
	(2, 12, 7, 0, 41, NULL, 1, 1, 1770076800, 1, NULL, 1770076800, NULL, NULL, NULL, 1770076800, 0, 0, 0, false, false, false, false, NULL, NULL, NULL, 1, 0, 0, 1, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(2, 5, 5, 7, 330, NULL, 2, 1, 1769385600, 1, 1769472000, NULL, NULL, 1769385600, 1769385600, 1769722560, 0, 0, 0, true, false, false, false, '0', '0', NULL, 1, 0, 0, 0, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(2, 8, 3, 5, 10, NULL, 2, 1, 1769299200, 1, 1769472000, NULL, NULL, 1769299200, 1769299200, 1769636160, 0, 0, 0, true, false, false, false, '20', '20', NULL, 1, 0, 0, 0, 0, 4, 0, 0, false, 1769299200, NULL, NULL, NULL, NULL, NULL),
	(2, 9, 4, 6, 11, NULL, 3, 1, 1769558400, 1, NULL, NULL, NULL, 1769558400, 1769558400, 1769895360, 0, 0, 0, false, false, false, false, '0', '0', NULL, 1, 0, 0, 0, 0, 0, 0, 0, false, NULL, NULL, NULL, NULL, NULL, NULL),
	(2, 10, 5, 6, 329, NULL, 1, 1, 1769299200, 1, NULL, NULL, NULL, 1769299200, 1769299200, 1769636160, 0, 0, 0, false, false, false, false, '20', '20', NULL, 1, 0, 0, 0, 0, 5, 0, 0, false, 1769299200, NULL, NULL, NULL, NULL, NULL),
	(2, 11, 3, 0, 31, NULL, 1.682426006079768, 1, 1769558405, 1, NULL, 1769644805, NULL, NULL, 1769558405, 1769644805, 1, 0, 0, false, false, false, false, NULL, NULL, NULL, 1, 0, 0, 4, 3, 0, 0, 0, false, NULL, NULL, 86400, NULL, 'moved', NULL);
INSERT INTO public.sources VALUES
	(1, 1, -3537081199929574875, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, false, false, false, true, false, 'https://h0.test/sitemap.xml', '[]', '[]', NULL, 1770076800, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(2, 1, -3537081199929574875, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, false, false, false, true, false, 'https://h0.test/sitemap.xml', '[]', '[]', NULL, 1770076800, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.statistics VALUES
	(2, 2, 51, 0, 8651937505010703762, -196506945193642607, 1769385600, 0, 0, 0, 0, '\x34785f4f3e785f4f3e785f4f3e3522284c3f22284c3f22284c3f37671c013d671c013d671c013d38a48d6f3fa48d6f3fa48d6f3f392edfd33f2edfd33f2edfd33f3a7061a73f7061a73f7061a73f', 1, NULL),
	(1, 5, 56, 0, -472195928374177324, 1857683321776689035, 1769385600, 0, 5.9083254803846935e-08, 0, 0.1264980408759001, '\x37681c013d000000000000000038380f913f000000000000000039f2b4573f00000000000000003a491ff63f0000000000000000', 1, NULL),
	(1, 1, 59, 0, -2195534245076425068, -8647040705079514575, 1769472000, 0, 5.439741535792123e-08, 0, 0.13039811760692266, '\x382501493e00000000000000003928134e3f00000000000000003ad710733f00000000000000003b75d75c3f00000000000000003c2ca20c3e0000000000000000', 1, NULL),
	(1, 9, 60, 0, 1711611652050632220, -744508658052868341, 1769472000, 0, 5.794556385737956e-08, 0, 0.09921652023591136, '\x377930023d0000000000000000384be6c53f0000000000000000393e823a4000000000000000003a4607db3e0000000000000000', 1, NULL),
	(1, 6, 61, 0, -8175868401771018226, 2412899536152283667, 1769558400, 0, 4.6030903474913696e-05, 4.981962375822644, 4.848354572048111, '\x346eb5193f6eb5193f6eb5193f3528531740285317402853174036c18d4d3fc18d4d3fc18d4d3f37146e4e40146e4e40146e4e4038ac290540ac290540ac29054039d610453fd610453fd610453f', 1, NULL),
	(1, 8, 62, 0, -621612276086641348, -8481098876243664679, 1769558400, 0, 2.788893929593061e-05, 4.020624752449052, 3.9335210221743093, '\x36d060803fd060803fd060803f37806d8040806d8040806d80403855b1054055b1054055b1054039d979453fd979453fd979453f', 1, NULL),
	(1, 10, 63, 0, 2420597731385450768, 7230307724539922077, 1769558400, 0, 1.4480761181284748e-05, 2.502185601184494, 2.439769679875415, '\x37977a053d977a053d977a053d3803f2c73f03f2c73f03f2c73f39061c3940061c3940061c39403ad9b3de3ed9b3de3ed9b3de3e', 1, NULL),
	(1, 2, 65, 0, 8651937505010703762, -196506945193642607, 1770076800, 0, 3.25974266641665e-05, 2.4761390359823094, 2.44911402019995, '\x36c6ac173fc6ac173fc6ac173f37ff6d1d40ff6d1d40ff6d1d4038f20e7d40f20e7d40f20e7d40391c1e433f1c1e433f1c1e433f', 1, NULL),
	(1, 3, 71, 0, -394798799880768826, -2038806642843223089, 1770076800, 0, 4.6461676637571074e-07, 1, 0.5475142677506529, '\x187b58b63e7b58b63e7b58b63e19c2d3243fc2d3243fc2d3243f385ff0173f000000000000000039fcad5a4000000000000000003a67595a3f0000000000000000', 1, NULL),
	(1, 4, 66, 0, 1845001276130343242, 2873542982525802281, 1770076800, 0, 1.57690198313983e-05, 1.74070469014559, 1.7094423461193182, '\x38f4e94a3ff4e94a3ff4e94a3f390eec69400eec69400eec69403a01ddd73e01ddd73e01ddd73e', 1, NULL),
	(1, 7, 69, 0, 8730960720350058828, 5117470112641660611, 1770076800, 0, 7.402549785413292e-08, 0, 0.3047500269104767, '\x38d498453e000000000000000039d959ae3f00000000000000003ac97815400000000000000000', 1, NULL),
	(2, 10, 52, 0, 2420597731385450768, 7230307724539922077, 1769385600, 0, 0, 0, 0, '\x34785f4f3e785f4f3e785f4f3e3522284c3f22284c3f22284c3f36bba74d3ebba74d3ebba74d3e37fe88523ffe88523ffe88523f38370f913f370f913f370f913f399db71b409db71b409db71b403a6f61a73f6f61a73f6f61a73f', 1, NULL),
	(2, 5, 56, 0, -472195928374177324, 1857683321776689035, 1769472000, 0, 0, 0, 0, '\x34a7f4cb3e000000000000000035e2cac83f000000000000000037bed7003d000000000000000038400e6f3f0000000000000000390ae0d33f00000000000000003a1d62a73f0000000000000000', 1, NULL),
	(2, 3, 66, 0, -394798799880768826, -2038806642843223089, 1770076800, 0, 0, 0, 0, '\x34c5d8473e00000000000000003550bf443f0000000000000000368654cf3e95494f3e95494f3e37de2acc3f9b2d4c3f9b2d4c3f386b5e453e0000000000000000396cf5184000000000000000003acdeca43f0000000000000000', 1, NULL),
	(2, 7, 64, 0, 8730960720350058828, 5117470112641660611, 1770076800, 0, 0, 0, 0, '\x17cc7f543f000000000000000018d2002e3e000000000000000037a08b003d00000000000000003805816e3f000000000000000039ec88d23f00000000000000003ae954ee3f00000000000000003b0cfbc93e0000000000000000', 1, NULL),
	(2, 1, 57, 0, -2195534245076425068, -8647040705079514575, 1769472000, 0, 0, 0, 0, '\x39facf0c4000000000000000003a737cde3f0000000000000000', 1, NULL),
	(2, 6, 55, 0, -8175868401771018226, 2412899536152283667, 1769472000, 0, 0, 0, 0, '\x39facf0c40facf0c40facf0c403a737cde3f737cde3f737cde3f', 1, NULL),
	(2, 8, 50, 0, -621612276086641348, -8481098876243664679, 1769472000, 0, 0, 0, 0, '\x383f96483e3f96483e3f96483e390d4e1b400d4e1b400d4e1b403a7061a73f7061a73f7061a73f', 1, NULL),
	(2, 4, 58, 1, 1845001276130343242, 2873542982525802281, 1769558400, 0, 0, 0, 0, '\x3831f14e3e31f14e3e31f14e3e39741c1f40741c1f40741c1f403aa4e00f40a4e00f40a4e00f40', 1, NULL),
	(2, 9, 60, 0, 1711611652050632220, -744508658052868341, 1770076800, 0, 0, 0, 0, '\x34648a483e0000000000000000352e6e453f000000000000000039fe5fd63f00000000000000003ad03c0e400000000000000000', 1, NULL);
INSERT INTO public.tokens VALUES
	('27011d2b7563', '176c3ba3ba5d3e24ec8f29f1432eef952aa3f25f280914864a7c63e917856162', 'admin', NULL, NULL, 1798109057.466516),
	('3b4c1b391da2', 'e942edd10eb2882b875a506514656520ee6cbc7106dbbe2026f04fa720c01d0a', 'worker', 'fitted', 'fetchers', 1798109057.477362);
INSERT INTO public.updaters VALUES
	(2, NULL, NULL, 0, 66, 24, '\x504b03042d000000000000002100af88e802ffffffffffffffff080014006b6579732e6e70790100100050060000000000005006000000000000934e554d5059010076007b276465736372273a20273c6938272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a20283138362c292c207d202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200acdffffffffffffffceffffffffffffffcfffffffffffffffd0ffffffffffffffd1ffffffffffffffd2ffffffffffffffd3ffffffffffffffd4ffffffffffffffd5ffffffffffffffd6ffffffffffffffd7ffffffffffffffd8ffffffffffffffd9ffffffffffffffdaffffffffffffffdbffffffffffffffdcffffffffffffffddffffffffffffffdeffffffffffffffdfffffffffffffffe0ffffffffffffffe1ffffffffffffffe2ffffffffffffffe3ffffffffffffffe4ffffffffffffffe5ffffffffffffffe6ffffffffffffffe7ffffffffffffffe8ffffffffffffffe9ffffffffffffffeaffffffffffffffebffffffffffffffecffffffffffffffedffffffffffffffeeffffffffffffffeffffffffffffffff0fffffffffffffff1fffffffffffffff2fffffffffffffff3fffffffffffffff4fffffffffffffff5fffffffffffffff6fffffffffffffff7fffffffffffffff8fffffffffffffff9fffffffffffffffafffffffffffffffbfffffffffffffffcfffffffffffffffdfffffffffffffffeffffffffffffffcd26000000000000ce26000000000000cf26000000000000d026000000000000d126000000000000d226000000000000d326000000000000d426000000000000d526000000000000d626000000000000d726000000000000d826000000000000d926000000000000da26000000000000db26000000000000dc26000000000000dd26000000000000de26000000000000df26000000000000e026000000000000e126000000000000e226000000000000e326000000000000e426000000000000e526000000000000e626000000000000e726000000000000e826000000000000e926000000000000ea26000000000000eb26000000000000ec26000000000000ed26000000000000ee26000000000000ef26000000000000f026000000000000f126000000000000f226000000000000f326000000000000f426000000000000f526000000000000f626000000000000f726000000000000f826000000000000f926000000000000fa26000000000000fb26000000000000fc26000000000000fd26000000000000fe26000000000000ff2600000000000000270000000000000127000000000000022700000000000003270000000000000427000000000000052700000000000006270000000000000727000000000000082700000000000009270000000000000a27000000000000cd4d000000000000ce4d000000000000cf4d000000000000d04d000000000000d14d000000000000d24d000000000000d34d000000000000d44d000000000000d54d000000000000d64d000000000000d74d000000000000d84d000000000000d94d000000000000da4d000000000000db4d000000000000dc4d000000000000dd4d000000000000de4d000000000000df4d000000000000e04d000000000000e14d000000000000e24d000000000000e34d000000000000e44d000000000000e54d000000000000e64d000000000000e74d000000000000e84d000000000000e94d000000000000ea4d000000000000eb4d000000000000ec4d000000000000ed4d000000000000ee4d000000000000ef4d000000000000f04d000000000000f14d000000000000f24d000000000000f34d000000000000f44d000000000000f54d000000000000f64d000000000000f74d000000000000f84d000000000000f94d000000000000fa4d000000000000fb4d000000000000fc4d000000000000fd4d000000000000fe4d000000000000ff4d000000000000004e000000000000014e000000000000024e000000000000034e000000000000044e000000000000054e000000000000064e000000000000074e000000000000084e000000000000094e0000000000000a4e0000000000000b4e0000000000000c4e0000000000000d4e0000000000000e4e0000000000000f4e000000000000104e000000000000114e000000000000124e000000000000134e000000000000144e000000000000154e000000000000164e000000000000504b03042d000000000000002100cdd5f52affffffffffffffff0b001400776569676874732e6e70790100100050060000000000005006000000000000934e554d5059010076007b276465736372273a20273c6638272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a20283138362c292c207d202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200a1c0d4eda78fd7f3f5787e310a102803fb03c153f7a07803f5e4f3ae4750d803f2c6d0aabc014803fc2eab73c7e1d803fc9260b32ba27803f37e6abda5233803f23a62b1ad13f803f2cc37deb344c803f0088c0d6a456803f9174179b045c803f292377176e57803f08b9684d9741803f592887054710803f5f1d795b4c6c7f3f4e2e57631b477e3fdf7cb0486c927c3f09ec243f463b7a3f4f9fb006204a773f8e7b6884eaf1733f775e931f9f91703fc4b53b1b97376b3f58a1606badd2663fa49bd3b4212e643f721536982019633fecf79a6a1f41633f621878f78f69643f9975b705ee79663f634a0548466e693f74bf6804c21f6d3f94c883d7607a703f1b93ae4dc700723f0f83bd27a7e8723f611269aea753733f1a362736fc7b733fdac224ed5388733f0a6b86032f8b733fd190a43aa28b733f4a70ae3cad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f8938239a22da7f3f91cf274d57d87f3f621b3b3405d67f3fedf31cb404d37f3f3bbb2c6f20cf7f3f69fe5f7611ca7f3f63cad86979c37f3fe4c26ec8d9ba7f3f96472ac287af7f3fcfb8e7a499a07f3fb53d01b2d18c7f3f5ec4ce057b727f3f9462f07c394f7f3f19643fedc81f7f3f42584c19a3df7e3f606689c27a887e3f2e57b0b39c117e3fb6d4a4402d6f7d3fccbaf660b1917c3f0cc82cab77667b3f4c64076a33da793f66c3cdbc1fdf773f1b1df6c72877753ff3f572de78bf723f902cd6f4a2eb6f3f3ee401b074db6a3f810d3b5434e7663f9f921c91095d643f337c2c2ee533633fb126bba3ad34633f8c6480ca0e28643f73197091b8e8653f91696014c75f683f51a31166a36a6b3fba04cc546cb36e3ff13cedc57ad9703fb6f6795837ff713f7c60f8e724c1723f2404fe1c0f32733fa54b11b6d66a733faee27b1a3d82733f262fbf29ad89733f593af817638b733f8c226404a78b733f19a83888ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f7f651b9b88d57f3f876a253377d27f3f6fd88e1188ce7f3fe898eedc7ec97f3f9442f6270cc37f3f840a83feccba7f3ff74175e843b07f3f32e81101d3a27f3f126ed738b5917f3f85ea9817f57b7f3f0dc6baf465607f3fef7760e1983d7f3fa547a9e4d5117f3f03078cff16db7e3ffc950a4004977e3fbaca5583f3427e3f0ad3cf10eadb7d3f577ae352945e7d3fd18527d927c77c3fae0ccdea1c117c3f27ec0d73b4367b3fd5d7beb96d307a3f35f83f0fdff4783f893b2374bb79773f56b44bed29b7753f70ff03d401ae733ff1c29546e06f713ff366de7764496e3faf06ab6e8c0d6a3f57f1317969a3663fb14f4d40f557643f2017125cf938633f6b824ece5d27633f7844c3de5af6633fc3d008028a7b653f6cb0752ac590673fc00d0d53c50b6a3ff5a4ca9bb2b26c3f11086d8b15436f3fa3e8324b32c5703ff1796d543eb8713f4ac8725e8275723f4da1d28db3fa723f03c9ef3bc24b733fd32f7588b174733f83c2ae703385733f26876599508a733f8e38ea6b7a8b733f4e16591ba98b733fb5f1cca2ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f71c9cce6ad8b733f504b03042d00000000000000210021fc5023ffffffffffffffff0e00140064697370657273696f6e2e6e70790100100088000000000000008800000000000000934e554d5059010076007b276465736372273a20273c6638272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a2028292c207d20202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200a000000000000f03f504b01022d032d000000000000002100af88e80250060000500600000800000000000000000000008001000000006b6579732e6e7079504b01022d032d000000000000002100cdd5f52a50060000500600000b000000000000000000000080018a060000776569676874732e6e7079504b01022d032d00000000000000210021fc502388000000880000000e00000000000000000000008001170d000064697370657273696f6e2e6e7079504b05060000000003000300ab000000df0d00000000', '\x0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000'),
	(1, NULL, NULL, 0, 71, 24, '\x504b03042d000000000000002100390b6729ffffffffffffffff080014006b6579732e6e70790100100068060000000000006806000000000000934e554d5059010076007b276465736372273a20273c6938272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a20283138392c292c207d202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200acdffffffffffffffceffffffffffffffcfffffffffffffffd0ffffffffffffffd1ffffffffffffffd2ffffffffffffffd3ffffffffffffffd4ffffffffffffffd5ffffffffffffffd6ffffffffffffffd7ffffffffffffffd8ffffffffffffffd9ffffffffffffffdaffffffffffffffdbffffffffffffffdcffffffffffffffddffffffffffffffdeffffffffffffffdfffffffffffffffe0ffffffffffffffe1ffffffffffffffe2ffffffffffffffe3ffffffffffffffe4ffffffffffffffe5ffffffffffffffe6ffffffffffffffe7ffffffffffffffe8ffffffffffffffe9ffffffffffffffeaffffffffffffffebffffffffffffffecffffffffffffffedffffffffffffffeeffffffffffffffeffffffffffffffff0fffffffffffffff1fffffffffffffff2fffffffffffffff3fffffffffffffff4fffffffffffffff5fffffffffffffff6fffffffffffffff7fffffffffffffff8fffffffffffffff9fffffffffffffffafffffffffffffffbfffffffffffffffcfffffffffffffffdfffffffffffffffeffffffffffffffffffffffffffffffcd26000000000000ce26000000000000cf26000000000000d026000000000000d126000000000000d226000000000000d326000000000000d426000000000000d526000000000000d626000000000000d726000000000000d826000000000000d926000000000000da26000000000000db26000000000000dc26000000000000dd26000000000000de26000000000000df26000000000000e026000000000000e126000000000000e226000000000000e326000000000000e426000000000000e526000000000000e626000000000000e726000000000000e826000000000000e926000000000000ea26000000000000eb26000000000000ec26000000000000ed26000000000000ee26000000000000ef26000000000000f026000000000000f126000000000000f226000000000000f326000000000000f426000000000000f526000000000000f626000000000000f726000000000000f826000000000000f926000000000000fa26000000000000fb26000000000000fc26000000000000fd26000000000000fe26000000000000ff2600000000000000270000000000000127000000000000022700000000000003270000000000000427000000000000052700000000000006270000000000000727000000000000082700000000000009270000000000000a270000000000000b27000000000000cd4d000000000000ce4d000000000000cf4d000000000000d04d000000000000d14d000000000000d24d000000000000d34d000000000000d44d000000000000d54d000000000000d64d000000000000d74d000000000000d84d000000000000d94d000000000000da4d000000000000db4d000000000000dc4d000000000000dd4d000000000000de4d000000000000df4d000000000000e04d000000000000e14d000000000000e24d000000000000e34d000000000000e44d000000000000e54d000000000000e64d000000000000e74d000000000000e84d000000000000e94d000000000000ea4d000000000000eb4d000000000000ec4d000000000000ed4d000000000000ee4d000000000000ef4d000000000000f04d000000000000f14d000000000000f24d000000000000f34d000000000000f44d000000000000f54d000000000000f64d000000000000f74d000000000000f84d000000000000f94d000000000000fa4d000000000000fb4d000000000000fc4d000000000000fd4d000000000000fe4d000000000000ff4d000000000000004e000000000000014e000000000000024e000000000000034e000000000000044e000000000000054e000000000000064e000000000000074e000000000000084e000000000000094e0000000000000a4e0000000000000b4e0000000000000c4e0000000000000d4e0000000000000e4e0000000000000f4e000000000000104e000000000000114e000000000000124e000000000000134e000000000000144e000000000000154e000000000000164e000000000000174e000000000000504b03042d00000000000000210033b2cce1ffffffffffffffff0b001400776569676874732e6e70790100100068060000000000006806000000000000934e554d5059010076007b276465736372273a20273c6638272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a20283138392c292c207d202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200a5773bada9a01803f554ff07c1e24803f3c2989f30550803f22fca7acb787803f5e06fc191cce803f84ab88e1a726813f175353305595813f9c3e5c5b831e823fa5ba2c5fa5c6823f6414efe5a091833f592d9decb681843ffed07fb0d095853f3f4d171d07c7863f70c017897305883f30374b32a834893f4a76799fbc288a3fa9b2e614cfa58a3f5cef4e9b13658a3fbedd52aa5123893f4dc97c8b41bb863fb34883532c47833f2d1a27916e6e7e3f927dd7eff67e763f7187a15fe520703f053cc1e77500683f8f3e75bdbcbf633f06ce820dc51e623f9311655f65f8613fa662c0df55c0623f8618b714ba62643f740aace7f613673f149adc88c9ff6a3f6f5430a83eaf6f3fc88e875f1be3713f2360f896621b733f9b235f0c4a9c733f4e41b4fe89c2733facd3a6debbca733f1eb689d7f0cb733f42407d540dcc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733ff3ca2c56c3c47e3f3c944554e5b07e3f4ac1ce0290977e3fc9bfa6c952777e3f39193758664e7e3f4df6686d9d1a7e3f81f052c259d97d3f340239b284877d3f4cd778dd90217d3fba73e89290a37c3f0cd5231c64097c3fa09627a40d4f7b3ff8461b5331717a3fc012b3bebc6d793f034ba139a744783f3d359da19cf8763f8b282225558f753f51e745c85e11743f4b540bfd3b89723f3693ca130f02713f390dac60980c6f3f766bed55f43d6c3fb986f33b7fa7693fd685e1d2ed56673fb8933a903f59653fa1513f1223ba633fa681d452c081623fd67434544fb2613f4840de08a447613f00c9aaf1113a613fc9e18d307284613feab6fdc4e72b623fe5eb5a4e7947633fc468cf8fc504653ff88fd075d79f673f78092bb737336b3f517e16c11a586f3f065415e9538a713f498e92a843cd723f0fd43b6c3972733fdc1e198545b3733f83524982f2c6733f31f811c752cb733f4f34d5a7fdcb733fb33eb0e40dcc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733fbf60917e07e57e3fc930f16a1fda7e3f198392282bcc7e3ff572a0b054ba7e3ffcc9fbea8ea37e3f5c358c4488867e3f602bd6029d617e3f90f8ef46c7327e3f925e51dd8ff77d3f2e3961fd02ad7d3ff0b3e97aa94f7d3fe1f39ed290db7c3f45a54c18694c7c3f886861e9c19d7b3fe510ca1b77cb7a3fd430ca9e4dd2793f98627600c2b0783f07307505ed67773fc44ccf1c48fc753fcbe471870476743fa508b565a7e0723f676000f2cd49713f8a3f9d7cb37e6f3f9492ffdb289b6c3f8fab2ee4e3fb693f536f2ec87aad673f927d5fde0eb7653ffac57a7bb21b643f5d22b6957bdb623f9da039ccf0f3613fd615409f1260613f2c5107e1c818613f84a663bdc016613f7791d134d155613ff662b66a04d8613f97dd569601a7623fffd3a969bbd6633f0019517a1c8a653f3927514d63ec673ff2f28843980b6b3fa3e40a15f89f6e3fadec57637004713f70b33b959e55723f3e7ab3520e28733f7b8e1b29bd91733f90cea153c6bb733f13a62b65a5c8733f6efe9d4a8ecb733fb89af3d702cc733f704f8f290ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f2419eba90ecc733f504b03042d00000000000000210021fc5023ffffffffffffffff0e00140064697370657273696f6e2e6e70790100100088000000000000008800000000000000934e554d5059010076007b276465736372273a20273c6638272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a2028292c207d20202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200a000000000000f03f504b01022d032d000000000000002100390b672968060000680600000800000000000000000000008001000000006b6579732e6e7079504b01022d032d00000000000000210033b2cce168060000680600000b00000000000000000000008001a2060000776569676874732e6e7079504b01022d032d00000000000000210021fc502388000000880000000e00000000000000000000008001470d000064697370657273696f6e2e6e7079504b05060000000003000300ab0000000f0e00000000', '\x0000000000000000000000000000000000000000000000000000000000000000bc1dcf8ef97db33f7b4c183412fb8e3f0000000000000000');
INSERT INTO public.updates VALUES
	(1, 1, 0, 0, 0, 1767657600, 1767571200, 0.016240431000369426, 3.472222222222222e-05, NULL, NULL, true),
	(1, 17, 3, 3, 3, 1769040000, 1768953600, 0.05508452699996269, 3.472222222222222e-05, 0.45785829283314644, 0.4620383297360824, true),
	(1, 2, 0, 0, 5, 1767744000, 1767657600, 0.025221373999556818, 3.472222222222222e-05, NULL, NULL, true),
	(1, 3, 0, 0, 5, 1767830400, 1767744000, 0.01728145000015502, 3.472222222222222e-05, NULL, NULL, true),
	(2, 6, 0, 2, 2, 1768089600, 1768003200, 0.038051520000408345, 3.472222222222222e-05, NULL, NULL, true),
	(1, 4, 0, 1, 1, 1767916800, 1767830400, 0.06483667199972842, 3.472222222222222e-05, NULL, NULL, true),
	(1, 18, 3, 3, 3, 1769126400, 1769040000, 0.051116587999786134, 3.472222222222222e-05, 0.4585824841849277, 0.4623896161158997, true),
	(1, 5, 2, 1, 1, 1768003200, 1767916800, 0.048330151999834925, 3.472222222222222e-05, NULL, NULL, true),
	(2, 14, 0, 2, 2, 1768780800, 1768694400, 0.05224645399994188, 3.472222222222222e-05, NULL, NULL, true),
	(1, 6, 2, 2, 2, 1768089600, 1768003200, 0.0540218169999207, 3.472222222222222e-05, NULL, NULL, true),
	(1, 19, 3, 3, 3, 1769212800, 1769126400, 0.051011321999794745, 3.472222222222222e-05, 0.46076491700110056, 0.46390859379218846, true),
	(1, 7, 5, 5, 5, 1768176000, 1768089600, 0.048845016000086616, 3.472222222222222e-05, NULL, NULL, true),
	(2, 7, 0, 2, 2, 1768176000, 1768089600, 0.05078114099978848, 3.472222222222222e-05, NULL, NULL, true),
	(1, 8, 2, 2, 2, 1768262400, 1768176000, 0.06812333399921044, 3.472222222222222e-05, NULL, NULL, true),
	(1, 20, 3, 3, 3, 1769299200, 1769212800, 0.05287917799978459, 3.472222222222222e-05, 0.4609088400600895, 0.46420186631937527, true),
	(1, 9, 2, 2, 2, 1768348800, 1768262400, 0.057724958999642695, 3.472222222222222e-05, NULL, NULL, true),
	(1, 10, 2, 2, 2, 1768435200, 1768348800, 0.06121536299997388, 3.472222222222222e-05, NULL, NULL, true),
	(1, 21, 3, 3, 3, 1769385600, 1769299200, 0.05295330700027989, 3.472222222222222e-05, 0.4609803576853797, 0.46429349492870425, true),
	(1, 11, 3, 3, 3, 1768521600, 1768435200, 0.056451354999808245, 3.472222222222222e-05, NULL, NULL, true),
	(2, 20, 2, 2, 2, 1769299200, 1769212800, 0.05760359200030507, 3.472222222222222e-05, 0.4560561450795804, 0.4493682375281409, true),
	(2, 8, 0, 2, 2, 1768262400, 1768176000, 0.04114408100031142, 3.472222222222222e-05, NULL, NULL, true),
	(1, 12, 4, 4, 4, 1768608000, 1768521600, 0.06587441499959823, 3.472222222222222e-05, NULL, NULL, true),
	(1, 22, 3, 3, 3, 1769472000, 1769385600, 0.05307801999970252, 3.472222222222222e-05, 0.4602983252637991, 0.46390497311672374, true),
	(1, 13, 0, 1, 1, 1768694400, 1768608000, 0.05499410700031149, 3.472222222222222e-05, NULL, NULL, true),
	(2, 15, 0, 2, 2, 1768867200, 1768780800, 0.053351342000496516, 3.472222222222222e-05, NULL, NULL, true),
	(1, 14, 4, 3, 3, 1768780800, 1768694400, 0.055694577999929606, 3.472222222222222e-05, NULL, NULL, true),
	(1, 23, 3, 3, 3, 1769558400, 1769472000, 0.05328141100017092, 3.472222222222222e-05, 0.4609064588205173, 0.464480084695849, true),
	(1, 15, 3, 3, 3, 1768867200, 1768780800, 0.06112789899998461, 3.472222222222222e-05, NULL, NULL, true),
	(2, 9, 0, 2, 2, 1768348800, 1768262400, 0.04129568400003336, 3.472222222222222e-05, NULL, NULL, true),
	(1, 16, 3, 3, 3, 1768953600, 1768867200, 0.06080589599969244, 3.472222222222222e-05, 0.4559267720558098, 0.46057754347184365, true),
	(1, 24, 2, 5, 8, 1770076800, 1769558400, 0.055017078999298974, 3.472222222222222e-05, 0.3718082647928784, 0.37534011308621884, true),
	(2, 1, 0, 0, 0, 1767657600, 1767571200, 0.011773088999689207, 3.472222222222222e-05, NULL, NULL, true),
	(2, 2, 0, 0, 10, 1767744000, 1767657600, 0.02039016900016577, 3.472222222222222e-05, NULL, NULL, true),
	(2, 3, 0, 0, 0, 1767830400, 1767744000, 0.013094722999994701, 3.472222222222222e-05, NULL, NULL, true),
	(2, 4, 0, 0, 0, 1767916800, 1767830400, 0.014250055000047723, 3.472222222222222e-05, NULL, NULL, true),
	(2, 24, 2, 5, 8, 1770076800, 1769558400, 0.04828082999938488, 3.472222222222222e-05, 0.3693205437366613, 0.36142755619507605, true),
	(2, 10, 3, 3, 3, 1768435200, 1768348800, 0.04285340000024007, 3.472222222222222e-05, NULL, NULL, true),
	(2, 5, 0, 3, 3, 1768003200, 1767916800, 0.03749787499964441, 3.472222222222222e-05, NULL, NULL, true),
	(2, 16, 2, 2, 2, 1768953600, 1768867200, 0.05379885899947112, 3.472222222222222e-05, NULL, NULL, true),
	(2, 11, 2, 3, 3, 1768521600, 1768435200, 0.04202988900033233, 3.472222222222222e-05, NULL, NULL, true),
	(2, 21, 0, 3, 3, 1769385600, 1769299200, 0.045426907000546635, 3.472222222222222e-05, 0.4604028602463974, 0.45462519695898224, true),
	(2, 17, 0, 5, 5, 1769040000, 1768953600, 0.06315665700003592, 3.472222222222222e-05, 0.45541378571658986, 0.44843502215546954, true),
	(2, 12, 2, 4, 4, 1768608000, 1768521600, 0.04726300499987701, 3.472222222222222e-05, NULL, NULL, true),
	(2, 13, 2, 2, 2, 1768694400, 1768608000, 0.0485570769997139, 3.472222222222222e-05, NULL, NULL, true),
	(2, 18, 0, 1, 1, 1769126400, 1769040000, 0.04120406299989554, 3.472222222222222e-05, 0.4561014223503086, 0.4491919085629318, true),
	(2, 22, 4, 5, 5, 1769472000, 1769385600, 0.05179243400016276, 3.472222222222222e-05, 0.46085917102404467, 0.4553873644717987, true),
	(2, 19, 2, 2, 2, 1769212800, 1769126400, 0.04775676799999928, 3.472222222222222e-05, 0.4554610124174814, 0.4486961257633368, true),
	(2, 23, 0, 1, 1, 1769558400, 1769472000, 0.04694482900049479, 3.472222222222222e-05, 0.461050265643205, 0.4556018984843097, true);
INSERT INTO public.urls VALUES
	(1, 1, -4983033278729718149, 1, NULL, 'https://h0.test/about/0', '{"id":0}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 2, 2051035154670307338, 2, NULL, 'https://h1.test/news/1', '{"id":1}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 4, -268521165906575954, 4, NULL, 'https://h3.test/news/3', '{"id":3}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 5, -3764528483678096655, 5, NULL, 'https://h4.test/about/4', '{"id":4}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 7, -158723588286277167, 2, NULL, 'https://h1.test/about/6', '{"id":6}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 8, 4646828925124497449, 3, NULL, 'https://h2.test/news/7', '{"id":7}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 9, 5819539634724050359, 4, NULL, 'https://h3.test/about/8', '{"id":8}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 10, -2205138744467306073, 5, NULL, 'https://h4.test/news/9', '{"id":9}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 11, -7558641578681853774, 3, 3, 'https://h2.test/about/2', NULL, NULL, 1, false, NULL, NULL, NULL, NULL),
	(1, 3, -3554481275732334824, 6, NULL, 'https://new.test/', '{"id":2}', 'https://h2.test/about/2', 0, false, NULL, NULL, NULL, NULL),
	(1, 12, -5712620318131043588, 7, NULL, 'https://late.test/', NULL, NULL, 0, false, NULL, NULL, NULL, NULL),
	(1, 6, -2034186587904446354, 1, NULL, 'https://h0.test/news/5', '{"id":5}', NULL, 0, false, NULL, NULL, 1769644800, NULL),
	(2, 1, -4983033278729718149, 1, NULL, 'https://h0.test/about/0', '{"id":0}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 2, 2051035154670307338, 2, NULL, 'https://h1.test/news/1', '{"id":1}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 4, -268521165906575954, 4, NULL, 'https://h3.test/news/3', '{"id":3}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 5, -3764528483678096655, 5, NULL, 'https://h4.test/about/4', '{"id":4}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 7, -158723588286277167, 2, NULL, 'https://h1.test/about/6', '{"id":6}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 8, 4646828925124497449, 3, NULL, 'https://h2.test/news/7', '{"id":7}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 9, 5819539634724050359, 4, NULL, 'https://h3.test/about/8', '{"id":8}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 10, -2205138744467306073, 5, NULL, 'https://h4.test/news/9', '{"id":9}', NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 11, -7558641578681853774, 3, 3, 'https://h2.test/about/2', NULL, NULL, 1, false, NULL, NULL, NULL, NULL),
	(2, 3, -3554481275732334824, 6, NULL, 'https://new.test/', '{"id":2}', 'https://h2.test/about/2', 0, false, NULL, NULL, NULL, NULL),
	(2, 12, -5712620318131043588, 7, NULL, 'https://late.test/', NULL, NULL, 0, false, NULL, NULL, NULL, NULL),
	(2, 6, -2034186587904446354, 1, NULL, 'https://h0.test/news/5', '{"id":5}', NULL, 0, false, NULL, NULL, 1769644800, NULL);
SELECT pg_catalog.setval('public.crawl_names_crawl_id_seq', 2, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.crawl_names
    ADD CONSTRAINT crawl_names_pkey PRIMARY KEY (crawl_id);
ALTER TABLE ONLY public.crawls
    ADD CONSTRAINT crawls_pkey PRIMARY KEY (crawl_id);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.hosts
    ADD CONSTRAINT hosts_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.listing_parts
    ADD CONSTRAINT listing_parts_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.listings
    ADD CONSTRAINT listings_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.logins
    ADD CONSTRAINT logins_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.news
    ADD CONSTRAINT news_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.observations
    ADD CONSTRAINT observations_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.crawl_names
    ADD CONSTRAINT one_crawl_a_name UNIQUE (name);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT one_token_a_digest UNIQUE (digest);
ALTER TABLE ONLY public.redirect_faults
    ADD CONSTRAINT redirect_faults_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.signal_records
    ADD CONSTRAINT signal_records_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.sources
    ADD CONSTRAINT sources_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.statistics
    ADD CONSTRAINT statistics_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.subscriptions
    ADD CONSTRAINT subscriptions_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.updaters
    ADD CONSTRAINT updaters_pkey PRIMARY KEY (crawl_id);
ALTER TABLE ONLY public.updates
    ADD CONSTRAINT updates_pkey PRIMARY KEY (crawl_id, id);
ALTER TABLE ONLY public.urls
    ADD CONSTRAINT urls_pkey PRIMARY KEY (crawl_id, id);
CREATE UNIQUE INDEX hosts_by_name ON public.hosts USING btree (crawl_id, name);
CREATE INDEX hosts_by_readiness ON public.hosts USING btree (crawl_id, lane, ready_at) WHERE (ready_at IS NOT NULL);
CREATE INDEX hosts_by_retry ON public.hosts USING btree (crawl_id, retry_ready_at) WHERE (retry_ready_at IS NOT NULL);
CREATE INDEX hosts_in_outage ON public.hosts USING btree (crawl_id, id) WHERE (outage_since IS NOT NULL);
CREATE INDEX listing_parts_by_source ON public.listing_parts USING btree (crawl_id, source_id);
CREATE INDEX observations_by_url ON public.observations USING btree (crawl_id, url_id, observed_at);
CREATE INDEX observations_with_changes ON public.observations USING btree (crawl_id, id) WHERE ((cost > (0)::double precision) AND (NOT is_probe));
CREATE INDEX schedules_by_queue ON public.schedules USING btree (crawl_id, queue, due_at) WHERE (due_at IS NOT NULL);
CREATE INDEX schedules_failing ON public.schedules USING btree (crawl_id, host_id) WHERE (failures > 0);
CREATE INDEX schedules_pending ON public.schedules USING btree (crawl_id, id) WHERE pending;
CREATE INDEX sources_by_due_time ON public.sources USING btree (crawl_id, due_at);
CREATE INDEX sources_by_hash ON public.sources USING btree (crawl_id, url_hash);
CREATE INDEX sources_by_parent ON public.sources USING btree (crawl_id, parent_id, id);
CREATE INDEX sources_by_root ON public.sources USING btree (crawl_id, root_id);
CREATE INDEX sources_in_trouble ON public.sources USING btree (crawl_id, id) WHERE ((failures > 0) OR (held_removals > 0));
CREATE INDEX statistics_by_directory ON public.statistics USING btree (crawl_id, directory, id);
CREATE INDEX statistics_by_namesakes ON public.statistics USING btree (crawl_id, namesakes, id);
CREATE INDEX urls_by_alias ON public.urls USING btree (crawl_id, alias_of) WHERE (alias_of IS NOT NULL);
CREATE INDEX urls_by_day_end ON public.urls USING btree (crawl_id, day_ends_at) WHERE (day_ends_at IS NOT NULL);
CREATE INDEX urls_by_hash ON public.urls USING btree (crawl_id, url_hash);
CREATE INDEX urls_by_host ON public.urls USING btree (crawl_id, host_id, id);
