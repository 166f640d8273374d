"""The journal of leases, and queues in which ties go by id. Leases that are out stay in their rows."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("crawls", sa.Column("lease_journal", sa.LargeBinary()))
    for name, table, columns, condition in (
        ("schedules_by_queue", "schedules", "queue due_at", "due_at IS NOT NULL"),
        ("hosts_by_readiness", "hosts", "lane ready_at", "ready_at IS NOT NULL"),
        ("sources_by_host", "sources", "host_id due_at", "NOT is_site"),
    ):
        op.drop_index(name, table)
        where = sa.text(condition)
        op.create_index(name, table, ["crawl_id", *columns.split(), "id"], sqlite_where=where, postgresql_where=where)
