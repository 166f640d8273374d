"""Outages, moves that can be taken back, learned shares, named states, signals, sources and events."""

import json
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.types import TypeEngine

revision = "0002"
down_revision = "0001"

_BIG, _INT, _REAL, _FLAG, _TEXT, _BYTES = sa.BigInteger, sa.Integer, sa.Double, sa.Boolean, sa.Text, sa.LargeBinary

# For each table: the type, the default (None for a column that may be null) and the names of the columns added.
_ADDED: dict[str, list[tuple[type[TypeEngine[Any]], str | None, str]]] = {
    "crawls": [
        (_BIG, "0", "new_count failing_count gone_count moved_count source_count child_source_count removals"),
        (_BIG, "0", "last_source_id last_event_id changes_dropped_through events_dropped_through"),
        (_REAL, "0", "learned_total unspent retry_allowance recent_gap price extra_fetches extra_rate reserved_rate"),
        (_REAL, "1", "share_factor importance_unit"),
        (_REAL, None, "next_day_end next_read_at full_at"),
        (_FLAG, "false", "clock_stepped_back costs_given has_dates"),
    ],
    "hosts": [
        (_BIG, "0", "retry_head"),
        (_INT, "1", "failure_run"),
        (_INT, "0", "backoffs"),
        (_REAL, "0", "sample_retry_at last_retry_at"),
        (_REAL, None, "outage_since caught_up_at share_factor retry_ready_at"),
    ],
    "urls": [
        (_INT, "0", "alias_kind"),
        (_FLAG, "false", "listed_only"),
        (_BIG, None, "source_id root_source_id"),
        (_REAL, None, "modified_at day_ends_at"),
    ],
    "schedules": [
        (_REAL, "1", "learned_share"),
        (_REAL, "0", "signals signal_worth"),
        (_INT, "0", "sync_reason availability change_streak errors failure_run"),
        (_FLAG, "false", "fails_alone"),
        (_REAL, None, "last_change_at signalled_at recheck_wait failing_since"),
        (_TEXT, None, "last_error memo"),
    ],
    "statistics": [(_REAL, "1", "cost_unit"), (_BYTES, None, "signal_evidence")],
    "observations": [(_REAL, "0", "signals")],
}
_OF_THIS_CRAWL = "WHERE crawl_id = :crawl"


def upgrade() -> None:
    _rename()
    for table, groups in _ADDED.items():
        for kind, default, names in groups:
            for name in names.split():
                server_default = None if default is None else sa.text(default)
                op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=server_default))
    crawls = op.get_bind().execute(sa.text("SELECT crawl_id, now, settings FROM crawls")).all()
    for crawl_id, now, settings in crawls:
        _fill(crawl_id, now, json.loads(settings))
    op.drop_column("schedules", "urgent")
    op.drop_column("schedules", "gone")
    _partial_index("hosts_by_retry", "hosts", "retry_ready_at", "retry_ready_at IS NOT NULL")
    _partial_index("hosts_in_outage", "hosts", "id", "outage_since IS NOT NULL")
    _partial_index("urls_by_alias", "urls", "alias_of", "alias_of IS NOT NULL")
    _partial_index("urls_by_day_end", "urls", "day_ends_at", "day_ends_at IS NOT NULL")
    _partial_index("schedules_failing", "schedules", "host_id", "failures > 0")
    _create_tables()


def _rename() -> None:
    op.rename_table("samples", "observations")
    op.execute("ALTER TABLE crawls RENAME COLUMN last_sample_id TO last_observation_id")
    if op.get_bind().dialect.name == "postgresql":
        for index in ("pkey", "by_url", "with_changes"):
            op.execute(f"ALTER INDEX samples_{index} RENAME TO observations_{index}")
        return
    op.drop_index("samples_by_url")
    op.drop_index("samples_with_changes")
    op.create_index("observations_by_url", "observations", ["crawl_id", "url_id", "observed_at"])
    _partial_index("observations_with_changes", "observations", "id", "cost > 0 AND NOT is_probe")


def _fill(crawl_id: int, now: float, settings: dict[str, Any]) -> None:
    """Each statement names one crawl, which keeps it on one shard of Citus."""

    def run(sql: str, **values: object) -> Any:
        return op.get_bind().execute(sa.text(sql), {"crawl": crawl_id, "now": now, **values})

    # A page that was written off for `max_interval` is rechecked within a day, and after doubling waits from then on.
    run(f"""
        UPDATE schedules SET
            learned_share = share,
            availability = CASE WHEN gone THEN 2 ELSE 0 END,
            sync_reason = CASE WHEN fixed_at IS NULL THEN 0 WHEN urgent THEN 2 WHEN gone THEN 4
                               WHEN failures > 0 OR expiries > 1 THEN 3 WHEN last_sync_at IS NULL THEN 1 ELSE 5 END,
            errors = CASE WHEN misses = 0 THEN failures ELSE 0 END,
            failing_since = CASE WHEN failures > 0 THEN last_observed_at END,
            last_error = CASE WHEN misses > 0 THEN 'HTTP 404' END,
            fixed_at = CASE WHEN gone AND fixed_at > :now + id % 86400 THEN :now + id % 86400 ELSE fixed_at END,
            due_at = CASE WHEN gone AND lease IS NULL AND due_at > :now + id % 86400 THEN :now + id % 86400
                          ELSE due_at END
        {_OF_THIS_CRAWL}""")
    run(f"""
        UPDATE urls SET alias_kind = 1
        {_OF_THIS_CRAWL} AND alias_of IS NOT NULL
        AND url = (SELECT moved_from FROM urls moved WHERE moved.crawl_id = :crawl AND moved.id = urls.alias_of)""")
    if settings["max_cost"] != 1:
        run(f"UPDATE statistics SET cost_unit = :unit {_OF_THIS_CRAWL}", unit=settings["max_cost"])
    learned, new, failing, gone = run(f"""
        SELECT coalesce(sum(share), 0),
               count(*) FILTER (WHERE NOT paused AND NOT gone AND failures = 0 AND last_sync_at IS NULL),
               count(*) FILTER (WHERE NOT paused AND NOT gone AND failures > 0),
               count(*) FILTER (WHERE NOT paused AND gone)
        FROM schedules {_OF_THIS_CRAWL}""").one()
    (oldest,) = run(f"SELECT min(id) FROM observations {_OF_THIS_CRAWL}").one()
    # The drift asks for a repair, which puts every URL into the queues of this release.
    run(
        f"""
        UPDATE crawls SET
            learned_total = :learned, new_count = :new, failing_count = :failing, gone_count = :gone,
            unspent = allowance, costs_given = true, drift = drift + share_total + 1,
            changes_dropped_through = coalesce(CAST(:oldest AS BIGINT) - 1, last_observation_id)
        {_OF_THIS_CRAWL}""",
        learned=learned,
        new=new,
        failing=failing,
        gone=gone,
        oldest=oldest,
    )


def _create_tables() -> None:
    _create(
        "sources",
        required={
            _BIG: "url_hash host_id root_id parent_id last_reported_lease removals_seen",
            _INT: "depth entries_received made_due failures url_count child_count held_removals",
            _REAL: "gain gain_seconds",
            _FLAG: "prune holds_host date_has_lied awaits_read options_changed",
            _TEXT: "url include exclude",
        },
        optional={
            _BIG: "lease",
            _REAL: "due_at last_read_at read_interval modified_at signalled_at confirmed_at",
            _TEXT: "etag last_modified error",
        },
    )
    op.create_index("sources_by_hash", "sources", ["crawl_id", "url_hash"])
    op.create_index("sources_by_due_time", "sources", ["crawl_id", "due_at"])
    op.create_index("sources_by_parent", "sources", ["crawl_id", "parent_id", "id"])
    op.create_index("sources_by_root", "sources", ["crawl_id", "root_id"])
    _partial_index("sources_in_trouble", "sources", "id", "failures > 0 OR held_removals > 0")
    _create("listings", {_BYTES: "entries missing"})
    _create("listing_parts", {_BIG: "source_id", _BYTES: "entries children"})
    op.create_index("listing_parts_by_source", "listing_parts", ["crawl_id", "source_id"])
    _create(
        "signal_records",
        {
            _REAL: "faded_at checked came_true changes announced recent_changes recent_announced moved unmoved",
            _BYTES: "prior",
        },
    )
    _create("redirect_faults", {_REAL: "seen_at"})
    _create(
        "events",
        required={_BIG: "url_id", _REAL: "at", _TEXT: "kind url"},
        optional={_TEXT: "fingerprint metadata moved_from title diff"},
    )
    if op.get_bind().dialect.name == "postgresql":
        # As for the first tables: statistics would take a new crawl, or a recent range of ids, for no rows.
        for table in ("sources", "listings", "listing_parts", "signal_records", "redirect_faults", "events"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN crawl_id SET STATISTICS 0")
        op.execute("ALTER TABLE events ALTER COLUMN id SET STATISTICS 0")


def _create(table: str, required: dict[Any, str], optional: dict[Any, str] | None = None) -> None:
    op.create_table(
        table,
        *(sa.Column(key, _BIG, primary_key=True, autoincrement=False) for key in ("crawl_id", "id")),
        *(sa.Column(name, kind, nullable=False) for kind, names in required.items() for name in names.split()),
        *(sa.Column(name, kind) for kind, names in (optional or {}).items() for name in names.split()),
        sqlite_with_rowid=False,
    )


def _partial_index(name: str, table: str, column: str, where: str) -> None:
    op.create_index(name, table, ["crawl_id", column], sqlite_where=sa.text(where), postgresql_where=sa.text(where))
