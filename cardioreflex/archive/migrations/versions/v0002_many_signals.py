"""Add void and reference exams and the signed stage, and keep release 0.1.0 away from many signals."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Rewrite no exam: `contents` reads the descriptions of both versions."""
    op.add_column("exams", sa.Column("voided", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("exams", sa.Column("reference", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("exams", sa.Column("assessment", sa.JSON))
