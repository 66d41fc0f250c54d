"""Transactions on either database, with the check of the archive's version."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from weakref import WeakSet

from sqlalchemy import Connection, event, inspect
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DBAPIError

from cardioreflex.archive import presence, snapshot
from cardioreflex.archive.drafts import remove_abandoned
from cardioreflex.archive.errors import DamagedError
from cardioreflex.archive.location import DAMAGED_FILE, FileLocation, Location
from cardioreflex.archive.postgres import PostgresBackend
from cardioreflex.archive.records import Action
from cardioreflex.archive.schema import REVISIONS, VERSION_TABLE
from cardioreflex.archive.sealing import seal_rows, take_digests
from cardioreflex.archive.sqlite import SqliteBackend
from cardioreflex.archive.trail import Trail
from cardioreflex.errors import StorageError
from cardioreflex.i18n import msg

_NO_SUCH_TABLE = "42P01"


class Database:
    """A connection to an archive, made on first use and again after an outage. Any thread may use it.

    With `create` off, a missing or empty database is refused and an older one is not migrated.
    """

    def __init__(self, location: Location, *, create: bool = True) -> None:
        self.location = location
        self._backend = (
            SqliteBackend(location) if isinstance(location, FileLocation) else PostgresBackend(location)
        )
        self._create = create
        self._prepared = False
        self._failures: WeakSet[BaseException] = WeakSet()
        event.listen(self._backend.engine, "handle_error", self._own_failure)

    def reading(self) -> AbstractContextManager[Connection]:
        """Begin a transaction that sees the archive as it was at one moment."""
        return self._checked(writing=False)

    def writing(self) -> AbstractContextManager[Connection]:
        """Begin a transaction during which nobody else writes. It is kept whole or not at all."""
        return self._checked(writing=True)

    def clear_traces(self, patient_id: str) -> None:
        """Clear what a deleted patient has left in the database's files and its copies on this computer."""
        try:
            with self._explained():
                self._backend.reclaim()
        finally:
            snapshot.remove_drafts(self.location)
            self._delete_from_copies(patient_id)
        if kept := [
            str(path) for file in self.location.files for path in file.parent.glob(DAMAGED_FILE.format("*"))
        ]:
            raise StorageError(msg("Delete the damaged files that a restore set aside: {paths}.", paths=kept))

    def close(self) -> None:
        self._backend.engine.dispose()

    def prepare(self, *, keep_copy: bool = True, afresh: bool = False) -> None:
        """Create or migrate the tables if need be; leave a newer or foreign database untouched.

        A migration is one transaction. Before it, the archive is copied into its location's `copies`.
        Only `afresh` makes tables where an archive was seen before.
        """
        if self._create:
            presence.begin_creation(self.location)
            with self._explained():
                self._backend.create()
        with self._transaction(writing=False) as connection:
            revision = self._find_revision(connection)
        if revision != REVISIONS[-1]:
            if not self._create:
                raise self._not_an_archive()
            with self._transaction(writing=True) as connection:
                self._migrate(connection, keep_copy, afresh)
        elif self._create:
            # Another workstation may have deleted a patient, or finished a migration that was killed here.
            # A damaged copy must stop no exam; the next deletion on this computer reports it.
            with suppress(StorageError):
                snapshot.remove_drafts(self.location, "format-*")
                remove_abandoned(self.location.copies)
                self._delete_from_copies()
        if self._create:
            presence.note_presence(self.location)
        self._prepared = True

    def is_older(self) -> bool:
        """Tell, without migrating it, whether the archive has the format of an earlier release."""
        with self._transaction(writing=False) as connection:
            return self._find_revision(connection) in REVISIONS[:-1]

    def copy_to(self, file: Path) -> None:
        """Copy the archive into a SQLite file, in the format that it has."""
        with self._transaction(writing=False) as connection:
            snapshot.take_snapshot(connection, self.location, self._read_revision(connection), file)

    def _migrate(self, connection: Connection, keep_copy: bool, afresh: bool) -> None:
        from cardioreflex.archive.migrations import upgrade

        # Another workstation may have got there first.
        revision = self._find_revision(connection)
        if revision == REVISIONS[-1]:
            return
        if revision is None and not afresh:
            presence.check_is_new(self.location)
        if revision is not None and keep_copy:
            snapshot.keep_snapshot(connection, self.location, revision)
        digests = take_digests(connection) if revision == REVISIONS[0] else None
        upgrade(connection)
        if digests is not None:
            seal_rows(connection, digests)
        if revision is not None and keep_copy:
            Trail(connection, "", "").add(Action.UPGRADED, f"{int(revision)} > {int(REVISIONS[-1])}")

    def _delete_from_copies(self, patient_id: str = "") -> None:
        for file in snapshot.list_snapshots(self.location):
            with self._transaction(writing=False) as connection:
                deletions = snapshot.read_deletions(connection, patient_id)
            if deletions:
                snapshot.repeat_deletions(file, deletions)

    @contextmanager
    def _checked(self, writing: bool) -> Iterator[Connection]:
        if not self._prepared:
            self.prepare()
        self._check_still_there()
        with self._transaction(writing) as connection:
            # A workstation with a newer release may have migrated the archive since it was opened.
            self._read_revision(connection)
            yield connection

    def _check_still_there(self) -> None:
        if self._create and any(not (file.is_file() and file.stat().st_size) for file in self.location.files):
            raise presence.missing_archive(self.location)

    @contextmanager
    def _transaction(self, writing: bool) -> Iterator[Connection]:
        with self._explained(), self._backend.engine.begin() as connection:
            self._backend.begin(connection, writing)
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            # A restore nests the transactions of two databases, and each explains its own errors.
            if error not in self._failures:
                raise
            # The driver's own error may quote a patient's data, so it stays out of tracebacks and logs.
            raise self._explain(error.orig) from None

    def _explain(self, error: BaseException | None) -> StorageError:
        if self._prepared and getattr(error, "sqlstate", None) == _NO_SUCH_TABLE:
            return presence.missing_archive(self.location)
        return self._backend.explain(error)

    def _own_failure(self, context: ExceptionContext) -> None:
        if context.sqlalchemy_exception is not None:
            self._failures.add(context.sqlalchemy_exception)

    def _find_revision(self, connection: Connection) -> str | None:
        tables = inspect(connection).get_table_names()
        if not tables:
            return None
        if VERSION_TABLE not in tables:
            raise self._not_an_archive()
        return self._read_revision(connection)

    def _read_revision(self, connection: Connection) -> str:
        revision = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
        if not re.fullmatch(r"\d{4}", str(revision)):
            raise DamagedError(
                msg(
                    "The archive {where} is damaged; restore the latest backup to mend it.",
                    where=str(self.location),
                )
            )
        if revision not in REVISIONS:
            raise StorageError(
                msg(
                    "The archive {where} comes from a newer release and was left untouched; update "
                    "cardioreflex on this computer.",
                    where=str(self.location),
                )
            )
        return str(revision)

    def _not_an_archive(self) -> StorageError:
        return StorageError(
            msg("{where} is not a cardioreflex archive and was left untouched.", where=str(self.location))
        )
