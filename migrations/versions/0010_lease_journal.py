"""The journal of leases. Those that are out stay in their rows."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("crawls", sa.Column("lease_journal", sa.LargeBinary()))
