"""The times of each URL's past that an import has covered."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "imported",
        *(sa.Column(key, sa.BigInteger, primary_key=True, autoincrement=False) for key in ("crawl_id", "id")),
        sa.Column("spans", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
