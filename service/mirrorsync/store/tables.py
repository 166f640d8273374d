"""The schema. `scheduling.state` says what the columns mean.

Every table of a crawl's data has a key that starts with `crawl_id`, and no foreign keys, which is the shape that Citus
distributes. `crawl_names`, `tokens`, `logins` and `submissions` are the small tables that stand apart.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)
from sqlalchemy.schema import SchemaItem
from sqlalchemy.types import TypeEngine

metadata = MetaData()


def _required(kind: type[TypeEngine[Any]], names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]


def _optional(kind: type[TypeEngine[Any]], names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names.split()]


def _defaulted(kind: type[TypeEngine[Any]], default: str, names: str) -> list[Column[Any]]:
    """Required columns that a migration added. SQLite adds one only with a default, and cannot drop that later."""
    return [Column(name, kind, nullable=False, server_default=text(default)) for name in names.split()]


def _crawl_table(name: str, key: str, *items: SchemaItem) -> Table:
    keys = [Column(each, BigInteger, primary_key=True, autoincrement=False) for each in key.split()]
    return Table(name, metadata, *keys, *items, sqlite_with_rowid=False)


def _partial_index(name: str, columns: str, where: str) -> Index:
    return Index(name, *columns.split(), sqlite_where=text(where), postgresql_where=text(where))


crawl_names = Table(
    "crawl_names",
    metadata,
    # Never reused, since the rows of a deleted crawl are purged later.
    Column("crawl_id", Integer, primary_key=True),
    *_required(Text, "name"),
    UniqueConstraint("name", name="one_crawl_a_name"),
    sqlite_autoincrement=True,
)

tokens = Table(
    "tokens",
    metadata,
    Column("id", Text, primary_key=True),
    *_required(Text, "digest role"),
    *_optional(Text, "crawl name"),
    *_required(Double, "created_at"),
    UniqueConstraint("digest", name="one_token_a_digest"),
    CheckConstraint("role IN ('admin', 'worker', 'reader')", name="known_role"),
)

logins = Table(
    "logins",
    metadata,
    Column("digest", Text, primary_key=True),
    *_required(Text, "token_id"),
    *_optional(Text, "seal"),
    *_required(Double, "expires_at"),
)

submissions = Table(
    "submissions",
    metadata,
    Column("digest", Text, primary_key=True),
    *_required(Text, "token_id"),
    *_required(Double, "expires_at"),
    *_optional(Text, "outcome"),
)

crawls = _crawl_table(
    "crawls",
    "crawl_id",
    *_required(Text, "name settings"),
    *_required(LargeBinary, "secret"),
    *_required(BigInteger, "seed url_count active_count lanes leases_out stamp"),
    *_required(BigInteger, "last_url_id last_host_id last_observation_id last_lease"),
    *_required(Double, "started_at now last_update_at share_total drift allowance recently_leased recently_lost"),
    *_optional(Double, "next_update_at allowance_at last_report_at"),
    *_optional(Text, "last_worker"),
    *_required(Boolean, "manual deleted"),
    *_defaulted(BigInteger, "0", "new_count failing_count gone_count moved_count source_count child_source_count"),
    *_defaulted(BigInteger, "0", "removals last_source_id last_event_id site_revision extra_plays"),
    *_defaulted(BigInteger, "0", "changes_dropped_through events_dropped_through"),
    *_defaulted(Double, "0", "learned_total unspent retry_allowance recent_gap"),
    *_defaulted(Double, "0", "price extra_fetches extra_rate reserved_rate"),
    *_defaulted(Double, "1", "share_factor importance_unit"),
    *_optional(Double, "next_day_end next_read_at full_at"),
    *_defaulted(Boolean, "false", "clock_stepped_back costs_given has_dates"),
    *_defaulted(Double, "0", "sample_allowance borrowed"),
    *_defaulted(Boolean, "false", "has_reviews"),
    *_optional(LargeBinary, "edit_priors lease_journal"),
    *_defaulted(Integer, "1", "partitions"),
    *_optional(Integer, "partition_number"),
    *_optional(Text, "standings"),
    *_defaulted(BigInteger, "0", "revision urls_elsewhere"),
    *_optional(Double, "whole_period demand"),
    *_defaulted(Double, "0", "short_part"),
    CheckConstraint("active_count BETWEEN 0 AND url_count AND leases_out >= 0", name="crawl_counts_add_up"),
)

# Who runs a crawl's update, and how far the updates have come.
updaters = _crawl_table(
    "updaters",
    "crawl_id",
    *_optional(Text, "holder error"),
    *_required(Double, "held_until"),
    *_required(BigInteger, "used_through last_update"),
    *_required(LargeBinary, "prior trust"),
)

hosts = _crawl_table(
    "hosts",
    "crawl_id id",
    *_required(BigInteger, "url_count active_count lanes head"),
    *_required(Double, "crawl_delay blocked_until backoff_until share_total last_leased_at"),
    *_optional(Double, "delay ready_at"),
    *_required(Integer, "failures leases_out lane"),
    *_required(Boolean, "paused first_fetch_next"),
    *_required(Text, "name"),
    *_defaulted(BigInteger, "0", "retry_head"),
    *_defaulted(Integer, "1", "failure_run"),
    *_defaulted(Integer, "0", "backoffs"),
    *_defaulted(Double, "0", "sample_retry_at last_retry_at"),
    *_optional(Double, "outage_since caught_up_at share_factor retry_ready_at"),
    *_defaulted(Double, "0", "closed_at reads_held_until"),
    *_defaulted(Text, "''", "trials"),
    *_optional(Double, "failing_since read_due_at read_ready_at"),
    *_optional(Text, "last_error"),
    *_optional(Double, "edited_at"),
    *_defaulted(BigInteger, "0", "swept swept_changes"),
    _partial_index("hosts_by_edit", "crawl_id edited_at", "edited_at IS NOT NULL"),
    _partial_index("hosts_by_read", "crawl_id read_ready_at", "read_ready_at IS NOT NULL"),
    _partial_index("hosts_blocked", "crawl_id blocked_until", "blocked_until > 0"),
    _partial_index("hosts_by_retry", "crawl_id retry_ready_at", "retry_ready_at IS NOT NULL"),
    _partial_index("hosts_in_outage", "crawl_id id", "outage_since IS NOT NULL"),
    Index("hosts_by_name", "crawl_id", "name", unique=True),
    _partial_index("hosts_by_readiness", "crawl_id lane ready_at id", "ready_at IS NOT NULL"),
    CheckConstraint("active_count BETWEEN 0 AND url_count AND leases_out >= 0", name="host_counts_add_up"),
)

# Apart from `schedules`, so that a lease or a report rewrites neither a URL's text nor these indexes.
urls = _crawl_table(
    "urls",
    "crawl_id id",
    *_required(BigInteger, "url_hash host_id"),
    *_optional(BigInteger, "alias_of"),
    *_required(Text, "url"),
    *_optional(Text, "metadata moved_from"),
    *_defaulted(Integer, "0", "alias_kind"),
    *_defaulted(Boolean, "false", "listed_only listed_elsewhere"),
    *_optional(BigInteger, "source_id root_source_id"),
    *_optional(Double, "modified_at day_ends_at"),
    *_defaulted(Boolean, "false", "linked"),
    *_defaulted(Integer, "0", "link_depth"),
    *_optional(Text, "trail twin"),
    *_optional(BigInteger, "spelling_hash"),
    _partial_index("urls_by_spelling", "crawl_id spelling_hash", "spelling_hash IS NOT NULL"),
    _partial_index("urls_by_alias", "crawl_id alias_of", "alias_of IS NOT NULL"),
    _partial_index("urls_by_day_end", "crawl_id day_ends_at", "day_ends_at IS NOT NULL"),
    # A URL can be longer than an index entry. Two may share a hash, so a lookup compares their text as well.
    Index("urls_by_hash", "crawl_id", "url_hash"),
    Index("urls_by_host", "crawl_id", "host_id", "id"),
)

schedules = _crawl_table(
    "schedules",
    "crawl_id id",
    *_required(BigInteger, "host_id interval_number queue"),
    *_optional(BigInteger, "lease"),
    *_required(Double, "importance share interval_start span"),
    *_optional(Double, "stitched_at fixed_at probe_cost last_sync_at last_observed_at due_at"),
    *_required(Integer, "failures misses expiries"),
    *_required(Boolean, "probe_spent paused pending holds_host"),
    *_optional(Text, "fingerprint etag last_modified"),
    *_defaulted(Double, "1", "learned_share"),
    *_defaulted(Double, "0", "signals signal_worth hurry"),
    _partial_index("schedules_hurried", "crawl_id host_id id", "hurry > 0"),
    *_defaulted(Integer, "0", "sync_reason availability change_streak errors failure_run"),
    *_defaulted(Boolean, "false", "fails_alone"),
    *_optional(Double, "last_change_at signalled_at recheck_wait failing_since"),
    *_optional(Text, "last_error memo"),
    _partial_index("schedules_failing", "crawl_id host_id", "failures > 0"),
    _partial_index("schedules_by_queue", "crawl_id queue due_at id", "due_at IS NOT NULL"),
    _partial_index("schedules_pending", "crawl_id id", "pending"),
    # The upper bound also keeps out NaN, which PostgreSQL sorts above every number.
    CheckConstraint("share > 0 AND share < 1e300 AND importance > 0", name="share_is_positive"),
    CheckConstraint("(lease IS NOT NULL) = (queue = -1)", name="a_leased_url_waits_for_its_expiry"),
)

# What the updates have learned of each URL. `used_through` is the last sample that it holds.
statistics = _crawl_table(
    "statistics",
    "crawl_id id",
    *_required(BigInteger, "used_through gradient_count directory namesakes"),
    *_required(Double, "faded_at gradient_sum hazard seen foretold"),
    *_required(LargeBinary, "evidence"),
    *_defaulted(Double, "1", "cost_unit"),
    *_optional(LargeBinary, "signal_evidence"),
    *_optional(Double, "present_hazard"),
    Index("statistics_by_directory", "crawl_id", "directory", "id"),
    Index("statistics_by_namesakes", "crawl_id", "namesakes", "id"),
)

# The evidence of edits. `store.groups` says what the columns mean.
url_groups = _crawl_table(
    "url_groups",
    "crawl_id id",
    *_required(Integer, "kind"),
    *_required(LargeBinary, "evidence"),
    *_optional(BigInteger, "review_after"),
    _partial_index("url_groups_in_review", "crawl_id review_after", "review_after IS NOT NULL"),
)

observations = _crawl_table(
    "observations",
    "crawl_id id",
    *_required(BigInteger, "url_id"),
    *_optional(BigInteger, "lease"),
    *_required(Double, "observed_at"),
    *_optional(Double, "cost age gradient"),
    *_optional(Integer, "status"),
    *_required(Boolean, "is_probe failed"),
    *_optional(Text, "error"),
    *_defaulted(Double, "0", "signals exposure"),
    Index("observations_by_url", "crawl_id", "url_id", "observed_at"),
    _partial_index("observations_with_changes", "crawl_id id", "cost > 0 AND NOT is_probe"),
    CheckConstraint("age IS NULL OR (age > 0 AND cost IS NOT NULL)", name="only_a_cost_at_an_age_teaches"),
)

updates = _crawl_table(
    "updates",
    "crawl_id id",
    *_required(BigInteger, "urls samples fetches"),
    *_required(Double, "ran_at since seconds budget"),
    *_optional(Double, "staleness round_robin_staleness"),
    *_required(Boolean, "finished"),
)

sources = _crawl_table(
    "sources",
    "crawl_id id",
    *_required(BigInteger, "url_hash host_id root_id parent_id last_reported_lease removals_seen"),
    *_required(Integer, "depth entries_received made_due failures url_count child_count held_removals"),
    *_required(Double, "gain gain_seconds"),
    *_required(Boolean, "prune holds_host date_has_lied awaits_read options_changed"),
    *_required(Text, "url include exclude"),
    *_optional(BigInteger, "lease"),
    *_optional(Double, "due_at last_read_at read_interval modified_at signalled_at confirmed_at"),
    *_optional(Text, "etag last_modified error"),
    *_optional(Double, "failing_since"),
    *_defaulted(Boolean, "false", "is_site"),
    # Sites wait apart, so that a worker which cannot read one never meets one.
    _partial_index("sources_by_host", "crawl_id host_id due_at id", "NOT is_site"),
    _partial_index("sites_by_due_time", "crawl_id due_at", "is_site"),
    _partial_index("sources_leased", "crawl_id due_at", "lease IS NOT NULL"),
    Index("sources_by_hash", "crawl_id", "url_hash"),
    Index("sources_by_due_time", "crawl_id", "due_at"),
    Index("sources_by_parent", "crawl_id", "parent_id", "id"),
    Index("sources_by_root", "crawl_id", "root_id"),
    _partial_index("sources_in_trouble", "crawl_id id", "failures > 0 OR held_removals > 0"),
)

# The id is the source's.
sites = _crawl_table(
    "sites",
    "crawl_id id",
    *_required(Text, "host folder"),
    *_optional(Text, "home leads_to"),
    *_optional(Double, "moved_at moving_since"),
    Index("sites_by_host", "crawl_id", "host"),
)

left_out = _crawl_table(
    "left_out", "crawl_id id", *_required(Text, "reason url"), Index("left_out_by_reason", "crawl_id", "reason")
)

# Packed, so that reading a large source again rewrites one row, and not one for each URL. The id is the source's.
listings = _crawl_table("listings", "crawl_id id", *_required(LargeBinary, "entries missing"))

listing_parts = _crawl_table(
    "listing_parts",
    "crawl_id id",
    *_required(BigInteger, "source_id"),
    *_required(LargeBinary, "entries children"),
    Index("listing_parts_by_source", "crawl_id", "source_id"),
)

signal_records = _crawl_table(
    "signal_records",
    "crawl_id id",
    *_required(Double, "faded_at checked came_true changes announced recent_changes recent_announced moved unmoved"),
    *_required(LargeBinary, "prior"),
)

imported = _crawl_table("imported", "crawl_id id", *_required(LargeBinary, "spans"))

redirect_faults = _crawl_table("redirect_faults", "crawl_id id", *_required(Double, "seen_at"))

events = _crawl_table(
    "events",
    "crawl_id id",
    *_required(BigInteger, "url_id"),
    *_required(Double, "at"),
    *_required(Text, "kind url"),
    *_optional(Text, "fingerprint metadata moved_from title diff"),
    *_optional(Integer, "partition_number"),
)

# `store.event_log` says what these columns mean.
event_runs = _crawl_table(
    "event_runs",
    "crawl_id id",
    *_required(BigInteger, "after_id holder_id shift"),
    *_required(Integer, "partition_number"),
)

# `store.subscriptions` says what these columns mean.
subscriptions = _crawl_table(
    "subscriptions",
    "crawl_id id",
    *_required(BigInteger, "read_through sending_through"),
    *_required(Double, "created_at next_try_at held_until pause"),
    *_required(Integer, "batch_size failures"),
    *_required(Text, "name receiver kinds patterns"),
    *_optional(Double, "last_sent_at failing_since missed_at"),
    *_optional(Text, "secret holder digest error"),
    *_optional(Text, "destination backlogs note alerts"),
    *_optional(Double, "noted_at alert_after"),
    *_optional(BigInteger, "refused_event"),
    *_defaulted(Double, "0", "check_at"),
    *_defaulted(Boolean, "false", "has_lost"),
)

CRAWL_DATA = tuple(
    table for table in metadata.tables.values() if list(table.primary_key.c.keys()) == ["crawl_id", "id"]
)
"""The tables whose rows have a crawl and an id."""
