"""Sites as sources, how each URL was found, and the addresses that were left out."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for table, name, kind, default in (
        ("crawls", "site_revision", sa.BigInteger(), "0"),
        ("crawls", "extra_plays", sa.BigInteger(), "0"),
        ("sources", "is_site", sa.Boolean(), "false"),
        ("urls", "linked", sa.Boolean(), "false"),
        ("urls", "link_depth", sa.Integer(), "0"),
    ):
        op.add_column(table, sa.Column(name, kind, nullable=False, server_default=sa.text(default)))
    op.add_column("urls", sa.Column("trail", sa.Text))
    op.add_column("urls", sa.Column("twin", sa.Text))
    op.add_column("urls", sa.Column("spelling_hash", sa.BigInteger))
    op.drop_index("sources_by_host", "sources")
    for name, table, columns, where in (
        ("sources_by_host", "sources", ["host_id", "due_at"], "NOT is_site"),
        ("sites_by_due_time", "sources", ["due_at"], "is_site"),
        ("urls_by_spelling", "urls", ["spelling_hash"], "spelling_hash IS NOT NULL"),
    ):
        condition = sa.text(where)
        op.create_index(name, table, ["crawl_id", *columns], sqlite_where=condition, postgresql_where=condition)
    for table, indexed, required, optional in (
        (
            "sites",
            "host",
            "folder",
            {"home": sa.Text, "leads_to": sa.Text, "moved_at": sa.Double, "moving_since": sa.Double},
        ),
        ("left_out", "reason", "url", {}),
    ):
        op.create_table(
            table,
            *(sa.Column(key, sa.BigInteger, primary_key=True, autoincrement=False) for key in ("crawl_id", "id")),
            *(sa.Column(name, sa.Text, nullable=False) for name in (indexed, required)),
            *(sa.Column(name, kind) for name, kind in optional.items()),
            sqlite_with_rowid=False,
        )
        op.create_index(f"{table}_by_{indexed}", table, ["crawl_id", indexed])
