"""Add checksums, void and reference exams and the signed stage; keep release 0.1.0 from many signals."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Rewrite no exam: `contents` reads both versions, and `sealing` fills in the checksums."""
    op.add_column("exams", sa.Column("voided", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("exams", sa.Column("reference", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("exams", sa.Column("assessment", sa.JSON))
    op.add_column("exams", sa.Column("digests", sa.JSON))
    op.add_column("audit", sa.Column("previous", sa.Text, nullable=False, server_default=""))
    for table in ("patients", "exams", "visits", "audit"):
        op.add_column(table, sa.Column("checksum", sa.Text, nullable=False, server_default=""))
    op.create_table(
        "audit_head",
        sa.Column("last", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("last", name="pk_audit_head"),
    )
