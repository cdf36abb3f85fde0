"""The parts of a run that other workers share, and each worker's processor. It only adds."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"
INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("claims", sa.Column("spread_id", sa.Text()))
    op.add_column("workers", sa.Column("processor", sa.Text(), nullable=False, server_default=""))
    op.create_table(
        "spreads",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("id", "key", "job_id", "worker_labels", "place")),
        *(sa.Column(name, INTEGER, nullable=False) for name in ("run_id", "failures")),
        sa.Column("claim_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_spreads")),
    )
    op.create_table(
        "parts",
        sa.Column("spread_id", sa.Text(), nullable=False),
        sa.Column("number", INTEGER, nullable=False),
        *(sa.Column(name, sa.Text()) for name in ("claim_id", "worker_id", "checkpoint", "outcome")),
        sa.PrimaryKeyConstraint("spread_id", "number", name=op.f("pk_parts")),
    )
