"""Trials that decide whether a host is down, and sources that wait in their hosts' order."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for name in ("closed_at", "reads_held_until"):
        op.add_column("hosts", sa.Column(name, sa.Double, nullable=False, server_default=sa.text("0")))
    op.add_column("hosts", sa.Column("trials", sa.Text, nullable=False, server_default=sa.text("''")))
    for name in ("failing_since", "read_due_at", "read_ready_at"):
        op.add_column("hosts", sa.Column(name, sa.Double))
    op.add_column("hosts", sa.Column("last_error", sa.Text))
    op.add_column("sources", sa.Column("failing_since", sa.Double))
    op.create_index("sources_by_host", "sources", ["crawl_id", "host_id", "due_at"])
    _partial_index("sources_leased", "sources", "due_at", "lease IS NOT NULL")
    _partial_index("hosts_by_read", "hosts", "read_ready_at", "read_ready_at IS NOT NULL")
    _partial_index("hosts_blocked", "hosts", "blocked_until", "blocked_until > 0")
    for crawl_id, now in op.get_bind().execute(sa.text("SELECT crawl_id, now FROM crawls")).all():
        # Each statement names one crawl, which keeps it on one shard of Citus.
        for sql in (
            "UPDATE sources SET failing_since = :now WHERE crawl_id = :crawl AND failures > 0",
            "UPDATE hosts SET failing_since = coalesce(outage_since, :now) WHERE crawl_id = :crawl AND failures > 0",
            """UPDATE hosts
               SET read_due_at = (SELECT min(due_at) FROM sources s WHERE s.crawl_id = :crawl AND s.host_id = hosts.id)
               WHERE crawl_id = :crawl AND id IN (SELECT host_id FROM sources WHERE crawl_id = :crawl)""",
            # The first lease request that meets a host puts this right, if the host is closed.
            "UPDATE hosts SET read_ready_at = read_due_at WHERE crawl_id = :crawl AND read_due_at IS NOT NULL",
        ):
            op.get_bind().execute(sa.text(sql), {"crawl": crawl_id, "now": now})


def _partial_index(name: str, table: str, column: str, where: str) -> None:
    op.create_index(name, table, ["crawl_id", column], sqlite_where=sa.text(where), postgresql_where=sa.text(where))
