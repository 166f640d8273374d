"""The schema. `scheduling.state` says what the columns mean.

Every table of a crawl's data has a key that starts with `crawl_id`, and no foreign keys, which is the shape that Citus
distributes. `crawl_names`, `tokens` and `logins` are the small tables that stand apart.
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

crawls = _crawl_table(
    "crawls",
    "crawl_id",
    *_required(Text, "name settings"),
    *_required(LargeBinary, "secret"),
    *_required(BigInteger, "seed url_count active_count lanes leases_out stamp"),
    *_required(BigInteger, "last_url_id last_host_id last_sample_id last_lease"),
    *_required(Double, "started_at now last_update_at share_total drift allowance recently_leased recently_lost"),
    *_optional(Double, "next_update_at allowance_at last_report_at"),
    *_optional(Text, "last_worker"),
    *_required(Boolean, "manual deleted"),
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
    Index("hosts_by_name", "crawl_id", "name", unique=True),
    _partial_index("hosts_by_readiness", "crawl_id lane ready_at", "ready_at IS NOT NULL"),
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
    *_required(Boolean, "urgent probe_spent paused gone pending holds_host"),
    *_optional(Text, "fingerprint etag last_modified"),
    _partial_index("schedules_by_queue", "crawl_id queue due_at", "due_at IS NOT NULL"),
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
    Index("statistics_by_directory", "crawl_id", "directory", "id"),
    Index("statistics_by_namesakes", "crawl_id", "namesakes", "id"),
)

# What syncs have lately found in each group of URLs. The id is the group's key.
news = _crawl_table("news", "crawl_id id", *_required(Double, "faded_at"), *_required(LargeBinary, "news"))

samples = _crawl_table(
    "samples",
    "crawl_id id",
    *_required(BigInteger, "url_id"),
    *_optional(BigInteger, "lease"),
    *_required(Double, "observed_at"),
    *_optional(Double, "cost age gradient"),
    *_optional(Integer, "status"),
    *_required(Boolean, "is_probe failed"),
    *_optional(Text, "error"),
    Index("samples_by_url", "crawl_id", "url_id", "observed_at"),
    _partial_index("samples_with_changes", "crawl_id id", "cost > 0 AND NOT is_probe"),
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

CRAWL_DATA = (schedules, urls, statistics, news, samples, hosts, updates)
"""The tables whose rows have a crawl and an id."""
