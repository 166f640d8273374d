"""Alerts and refused messages of subscriptions, and the forms that the dashboard has carried out."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for column in (
        *(sa.Column(name, sa.Text) for name in ("destination", "backlogs", "note", "alerts")),
        *(sa.Column(name, sa.Double) for name in ("noted_at", "alert_after")),
        sa.Column("refused_event", sa.BigInteger),
        sa.Column("check_at", sa.Double, nullable=False, server_default=sa.text("0")),
        sa.Column("has_lost", sa.Boolean, nullable=False, server_default=sa.text("false")),
    ):
        op.add_column("subscriptions", column)
    op.create_table(
        "submissions",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("token_id", sa.Text, nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
        sa.Column("outcome", sa.Text),
    )
