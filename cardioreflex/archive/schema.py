"""The tables. A change here needs a migration, and its number in `REVISIONS`."""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
)

# The migrations, oldest first. Listed here so that opening an up-to-date archive need not load Alembic.
REVISIONS = ("0001", "0002")
VERSION_TABLE = "alembic_version"


class Words(TypeDecorator[str]):
    """Text that both databases take alike: PostgreSQL refuses NUL, and neither takes a lone surrogate."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else self.clean(value)

    @staticmethod
    def clean(text: str) -> str:
        """Return a text as it will be stored."""
        return text.replace("\0", "").encode(errors="replace").decode()


class Moment(TypeDecorator[datetime]):
    """A time kept in UTC and read back in local time. One with no zone is taken as local."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC).astimezone()


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
    }
)


def _exam_id() -> Column[str]:
    return Column("exam_id", Words, ForeignKey("exams.id", ondelete="CASCADE"), primary_key=True)


def _checksum(name: str = "checksum") -> Column[str]:
    return Column(name, Words, nullable=False, server_default="")


patients = Table(
    "patients",
    metadata,
    Column("id", Words, primary_key=True),
    Column("revision", Integer, nullable=False),
    Column("record", JSON, nullable=False),
    # Name, record number and birth date, folded in Python: SQLite knows the case of Latin letters only.
    Column("search_text", Words, nullable=False),
    Column("seen_at", Moment, nullable=False, index=True),
    _checksum(),
)

exams = Table(
    "exams",
    metadata,
    Column("id", Words, primary_key=True),
    Column("patient_id", Words, ForeignKey("patients.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("revision", Integer, nullable=False),
    Column("interrupted", Boolean, nullable=False),
    Column("signed", Boolean, nullable=False),
    Column("taken_at", Moment, nullable=False, index=True),
    Column("duration_s", Double, nullable=False),
    Column("protocol_id", Words, nullable=False),
    Column("protocol_title", JSON, nullable=False),
    Column("origin", Words, nullable=False),
    Column("has_signal", Boolean, nullable=False),
    Column("voided", Boolean, nullable=False, server_default=false()),
    Column("reference", Boolean, nullable=False, server_default=false()),
    Column("assessment", JSON(none_as_null=True)),
    # Of the exam's rows in each of `SEALED_PARTS`, by table, so that a missing row shows too.
    Column("digests", JSON),
    _checksum(),
)

# Apart from `exams`, so that listing them reads no protocols.
contents = Table("contents", metadata, _exam_id(), Column("record", JSON, nullable=False))

signals = Table(
    "signals",
    metadata,
    _exam_id(),
    Column("channel", Words, primary_key=True),
    Column("start", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

edits = Table(
    "edits",
    metadata,
    _exam_id(),
    Column("position", Integer, primary_key=True),
    Column("record", JSON, nullable=False),
)

conclusions = Table(
    "conclusions",
    metadata,
    _exam_id(),
    Column("revision", Integer, primary_key=True),
    Column("text", Words),
)

reports = Table(
    "reports",
    metadata,
    _exam_id(),
    Column("version", Integer, primary_key=True),
    Column("physician", Words, nullable=False),
    Column("signed_at", Moment, nullable=False),
    Column("lang", Words, nullable=False),
    Column("sha256", Words, nullable=False),
    Column("pdf", LargeBinary, nullable=False),
)

visits = Table("visits", metadata, _exam_id(), Column("record", JSON, nullable=False), _checksum())

audit = Table(
    "audit",
    metadata,
    Column("number", Integer, primary_key=True),
    # Names the entry across archives, so that restoring twice does not double it.
    Column("id", Words, nullable=False, unique=True),
    Column("at", Moment, nullable=False),
    Column("author", Words, nullable=False),
    Column("workstation", Words, nullable=False),
    Column("action", Words, nullable=False),
    Column("patient_id", Words, nullable=False, index=True),
    Column("exam_id", Words, nullable=False, index=True),
    Column("detail", Words, nullable=False),
    # The checksum of the entry before, so that a missing entry shows.
    _checksum("previous"),
    _checksum(),
)

# One row, with the checksum of the last entry.
audit_head = Table("audit_head", metadata, Column("last", Words, primary_key=True))

SEALED_PARTS = (contents, signals, edits, conclusions, reports)
EXAM_PARTS = (*SEALED_PARTS, visits)
