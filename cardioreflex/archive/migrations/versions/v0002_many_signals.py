"""Keep release 0.1.0 out of an archive whose exams may have many signals."""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Change no row: `contents` reads the descriptions of both versions."""
