"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "crawl_names",
        sa.Column("crawl_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("crawl_id"),
        sa.UniqueConstraint("name", name="one_crawl_a_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "crawls",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=False),
        sa.Column("secret", sa.LargeBinary(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("url_count", sa.BigInteger(), nullable=False),
        sa.Column("active_count", sa.BigInteger(), nullable=False),
        sa.Column("lanes", sa.BigInteger(), nullable=False),
        sa.Column("leases_out", sa.BigInteger(), nullable=False),
        sa.Column("stamp", sa.BigInteger(), nullable=False),
        sa.Column("last_url_id", sa.BigInteger(), nullable=False),
        sa.Column("last_host_id", sa.BigInteger(), nullable=False),
        sa.Column("last_sample_id", sa.BigInteger(), nullable=False),
        sa.Column("last_lease", sa.BigInteger(), nullable=False),
        sa.Column("started_at", sa.Double(), nullable=False),
        sa.Column("now", sa.Double(), nullable=False),
        sa.Column("last_update_at", sa.Double(), nullable=False),
        sa.Column("share_total", sa.Double(), nullable=False),
        sa.Column("drift", sa.Double(), nullable=False),
        sa.Column("allowance", sa.Double(), nullable=False),
        sa.Column("recently_leased", sa.Double(), nullable=False),
        sa.Column("recently_lost", sa.Double(), nullable=False),
        sa.Column("next_update_at", sa.Double(), nullable=True),
        sa.Column("allowance_at", sa.Double(), nullable=True),
        sa.Column("last_report_at", sa.Double(), nullable=True),
        sa.Column("last_worker", sa.Text(), nullable=True),
        sa.Column("manual", sa.Boolean(), nullable=False),
        sa.Column("deleted", sa.Boolean(), nullable=False),
        sa.CheckConstraint("active_count BETWEEN 0 AND url_count AND leases_out >= 0", name="crawl_counts_add_up"),
        sa.PrimaryKeyConstraint("crawl_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "hosts",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("url_count", sa.BigInteger(), nullable=False),
        sa.Column("active_count", sa.BigInteger(), nullable=False),
        sa.Column("lanes", sa.BigInteger(), nullable=False),
        sa.Column("head", sa.BigInteger(), nullable=False),
        sa.Column("crawl_delay", sa.Double(), nullable=False),
        sa.Column("blocked_until", sa.Double(), nullable=False),
        sa.Column("backoff_until", sa.Double(), nullable=False),
        sa.Column("share_total", sa.Double(), nullable=False),
        sa.Column("last_leased_at", sa.Double(), nullable=False),
        sa.Column("delay", sa.Double(), nullable=True),
        sa.Column("ready_at", sa.Double(), nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("leases_out", sa.Integer(), nullable=False),
        sa.Column("lane", sa.Integer(), nullable=False),
        sa.Column("paused", sa.Boolean(), nullable=False),
        sa.Column("first_fetch_next", sa.Boolean(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.CheckConstraint("active_count BETWEEN 0 AND url_count AND leases_out >= 0", name="host_counts_add_up"),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_index("hosts_by_name", "hosts", ["crawl_id", "name"], unique=True)
    op.create_index(
        "hosts_by_readiness",
        "hosts",
        ["crawl_id", "lane", "ready_at"],
        unique=False,
        sqlite_where=sa.text("ready_at IS NOT NULL"),
        postgresql_where=sa.text("ready_at IS NOT NULL"),
    )
    op.create_table(
        "news",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("faded_at", sa.Double(), nullable=False),
        sa.Column("news", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "samples",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("url_id", sa.BigInteger(), nullable=False),
        sa.Column("lease", sa.BigInteger(), nullable=True),
        sa.Column("observed_at", sa.Double(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=True),
        sa.Column("age", sa.Double(), nullable=True),
        sa.Column("gradient", sa.Double(), nullable=True),
        sa.Column("status", sa.Integer(), nullable=True),
        sa.Column("is_probe", sa.Boolean(), nullable=False),
        sa.Column("failed", sa.Boolean(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.CheckConstraint("age IS NULL OR (age > 0 AND cost IS NOT NULL)", name="only_a_cost_at_an_age_teaches"),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_index("samples_by_url", "samples", ["crawl_id", "url_id", "observed_at"], unique=False)
    op.create_index(
        "samples_with_changes",
        "samples",
        ["crawl_id", "id"],
        unique=False,
        sqlite_where=sa.text("cost > 0 AND NOT is_probe"),
        postgresql_where=sa.text("cost > 0 AND NOT is_probe"),
    )
    op.create_table(
        "schedules",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("host_id", sa.BigInteger(), nullable=False),
        sa.Column("interval_number", sa.BigInteger(), nullable=False),
        sa.Column("queue", sa.BigInteger(), nullable=False),
        sa.Column("lease", sa.BigInteger(), nullable=True),
        sa.Column("importance", sa.Double(), nullable=False),
        sa.Column("share", sa.Double(), nullable=False),
        sa.Column("interval_start", sa.Double(), nullable=False),
        sa.Column("span", sa.Double(), nullable=False),
        sa.Column("stitched_at", sa.Double(), nullable=True),
        sa.Column("fixed_at", sa.Double(), nullable=True),
        sa.Column("probe_cost", sa.Double(), nullable=True),
        sa.Column("last_sync_at", sa.Double(), nullable=True),
        sa.Column("last_observed_at", sa.Double(), nullable=True),
        sa.Column("due_at", sa.Double(), nullable=True),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("misses", sa.Integer(), nullable=False),
        sa.Column("expiries", sa.Integer(), nullable=False),
        sa.Column("urgent", sa.Boolean(), nullable=False),
        sa.Column("probe_spent", sa.Boolean(), nullable=False),
        sa.Column("paused", sa.Boolean(), nullable=False),
        sa.Column("gone", sa.Boolean(), nullable=False),
        sa.Column("pending", sa.Boolean(), nullable=False),
        sa.Column("holds_host", sa.Boolean(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=True),
        sa.Column("etag", sa.Text(), nullable=True),
        sa.Column("last_modified", sa.Text(), nullable=True),
        sa.CheckConstraint("(lease IS NOT NULL) = (queue = -1)", name="a_leased_url_waits_for_its_expiry"),
        sa.CheckConstraint("share > 0 AND share < 1e300 AND importance > 0", name="share_is_positive"),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "schedules_by_queue",
        "schedules",
        ["crawl_id", "queue", "due_at"],
        unique=False,
        sqlite_where=sa.text("due_at IS NOT NULL"),
        postgresql_where=sa.text("due_at IS NOT NULL"),
    )
    op.create_index(
        "schedules_pending",
        "schedules",
        ["crawl_id", "id"],
        unique=False,
        sqlite_where=sa.text("pending"),
        postgresql_where=sa.text("pending"),
    )
    op.create_table(
        "statistics",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("used_through", sa.BigInteger(), nullable=False),
        sa.Column("gradient_count", sa.BigInteger(), nullable=False),
        sa.Column("directory", sa.BigInteger(), nullable=False),
        sa.Column("namesakes", sa.BigInteger(), nullable=False),
        sa.Column("faded_at", sa.Double(), nullable=False),
        sa.Column("gradient_sum", sa.Double(), nullable=False),
        sa.Column("hazard", sa.Double(), nullable=False),
        sa.Column("seen", sa.Double(), nullable=False),
        sa.Column("foretold", sa.Double(), nullable=False),
        sa.Column("evidence", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_index("statistics_by_directory", "statistics", ["crawl_id", "directory", "id"], unique=False)
    op.create_index("statistics_by_namesakes", "statistics", ["crawl_id", "namesakes", "id"], unique=False)
    op.create_table(
        "tokens",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("crawl", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.CheckConstraint("role IN ('admin', 'worker', 'reader')", name="known_role"),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("digest", name="one_token_a_digest"),
    )
    op.create_table(
        "logins",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("token_id", sa.Text(), nullable=False),
        sa.Column("seal", sa.Text(), nullable=True),
        sa.Column("expires_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "updaters",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("holder", sa.Text(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("held_until", sa.Double(), nullable=False),
        sa.Column("used_through", sa.BigInteger(), nullable=False),
        sa.Column("last_update", sa.BigInteger(), nullable=False),
        sa.Column("prior", sa.LargeBinary(), nullable=False),
        sa.Column("trust", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("crawl_id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "updates",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("urls", sa.BigInteger(), nullable=False),
        sa.Column("samples", sa.BigInteger(), nullable=False),
        sa.Column("fetches", sa.BigInteger(), nullable=False),
        sa.Column("ran_at", sa.Double(), nullable=False),
        sa.Column("since", sa.Double(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("budget", sa.Double(), nullable=False),
        sa.Column("staleness", sa.Double(), nullable=True),
        sa.Column("round_robin_staleness", sa.Double(), nullable=True),
        sa.Column("finished", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "urls",
        sa.Column("crawl_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("url_hash", sa.BigInteger(), nullable=False),
        sa.Column("host_id", sa.BigInteger(), nullable=False),
        sa.Column("alias_of", sa.BigInteger(), nullable=True),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("metadata", sa.Text(), nullable=True),
        sa.Column("moved_from", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("crawl_id", "id"),
        sqlite_with_rowid=False,
    )
    op.create_index("urls_by_hash", "urls", ["crawl_id", "url_hash"], unique=False)
    op.create_index("urls_by_host", "urls", ["crawl_id", "host_id", "id"], unique=False)
    if op.get_bind().dialect.name == "postgresql":
        _tune_postgres()


def _tune_postgres() -> None:
    for table in ("hosts", "urls", "schedules", "statistics", "news", "samples", "updates"):
        # Statistics would say that a new crawl has no rows, which makes every index that starts with it look alike.
        op.execute(f"ALTER TABLE {table} ALTER COLUMN crawl_id SET STATISTICS 0")
    # Likewise they would take any recent range of ids for none of the table, and any older one for all of it.
    op.execute("ALTER TABLE samples ALTER COLUMN id SET STATISTICS 0")
    for table in ("hosts", "schedules", "statistics", "news"):
        # These rows are rewritten all the time: leave room in each page, and vacuum early.
        op.execute(f"ALTER TABLE {table} SET (fillfactor = 80, autovacuum_vacuum_scale_factor = 0.05)")
