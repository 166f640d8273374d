"""Subscriptions to a crawl's events."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "subscriptions",
        *(sa.Column(key, sa.BigInteger, primary_key=True, autoincrement=False) for key in ("crawl_id", "id")),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("read_through", "sending_through")),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("created_at", "next_try_at", "held_until", "pause")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("batch_size", "failures")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("name", "receiver", "kinds", "patterns")),
        *(sa.Column(name, sa.Double) for name in ("last_sent_at", "failing_since", "missed_at")),
        *(sa.Column(name, sa.Text) for name in ("secret", "holder", "digest", "error")),
        sqlite_with_rowid=False,
    )
