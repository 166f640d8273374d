"""The evidence of sites' edits, in place of the news of neighbours. That faded in days, and is not carried over."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.types import TypeEngine

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    added: list[tuple[str, str, TypeEngine[Any], str | None]] = [
        ("crawls", "sample_allowance", sa.Double(), "0"),
        ("crawls", "borrowed", sa.Double(), "0"),
        ("crawls", "has_reviews", sa.Boolean(), "false"),
        ("crawls", "edit_priors", sa.LargeBinary(), None),
        ("hosts", "edited_at", sa.Double(), None),
        ("hosts", "swept", sa.BigInteger(), "0"),
        ("hosts", "swept_changes", sa.BigInteger(), "0"),
        ("schedules", "hurry", sa.Double(), "0"),
        ("statistics", "present_hazard", sa.Double(), None),
        ("observations", "exposure", sa.Double(), "0"),
    ]
    for table, name, kind, default in added:
        server_default = None if default is None else sa.text(default)
        op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=server_default))
    op.drop_table("news")
    op.create_table(
        "url_groups",
        *(sa.Column(key, sa.BigInteger, primary_key=True, autoincrement=False) for key in ("crawl_id", "id")),
        sa.Column("kind", sa.Integer, nullable=False),
        sa.Column("evidence", sa.LargeBinary, nullable=False),
        sa.Column("review_after", sa.BigInteger),
        sqlite_with_rowid=False,
    )
    for name, table, columns, where in [
        ("url_groups_in_review", "url_groups", ["review_after"], sa.text("review_after IS NOT NULL")),
        ("hosts_by_edit", "hosts", ["edited_at"], sa.text("edited_at IS NOT NULL")),
        ("schedules_hurried", "schedules", ["host_id", "id"], sa.text("hurry > 0")),
    ]:
        op.create_index(name, table, ["crawl_id", *columns], sqlite_where=where, postgresql_where=where)
    if op.get_bind().dialect.name == "postgresql":
        # Statistics would take a new crawl for no rows.
        op.execute("ALTER TABLE url_groups ALTER COLUMN crawl_id SET STATISTICS 0")
