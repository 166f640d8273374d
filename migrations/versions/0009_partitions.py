"""Partitions. Every crawl that exists has one."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.types import TypeEngine

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    added: list[tuple[str, str, TypeEngine[Any], str | None]] = [
        ("crawls", "partitions", sa.Integer(), "1"),
        ("crawls", "partition_number", sa.Integer(), None),
        ("crawls", "standings", sa.Text(), None),
        ("crawls", "revision", sa.BigInteger(), "0"),
        ("crawls", "urls_elsewhere", sa.BigInteger(), "0"),
        ("crawls", "whole_period", sa.Double(), None),
        ("crawls", "demand", sa.Double(), None),
        ("crawls", "short_part", sa.Double(), "0"),
        ("events", "partition_number", sa.Integer(), None),
        ("urls", "listed_elsewhere", sa.Boolean(), "false"),
    ]
    for table, name, kind, default in added:
        server_default = None if default is None else sa.text(default)
        op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=server_default))
    op.create_table(
        "event_runs",
        sa.Column("crawl_id", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("id", sa.BigInteger(), primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("after_id", "holder_id", "shift")),
        sa.Column("partition_number", sa.Integer(), nullable=False),
        sqlite_with_rowid=False,
    )
