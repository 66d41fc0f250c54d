"""What is particular to a SQLite archive."""

import json
import sqlite3
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

from sqlalchemy import Connection, Engine, NullPool, create_engine

from cardioreflex.archive.errors import ArchiveUnavailableError, DamagedError
from cardioreflex.archive.location import FileLocation, make_private_folder
from cardioreflex.errors import StorageError, cannot_write
from cardioreflex.i18n import msg

BUSY_TIMEOUT_S = 15.0

# The rollback journal stays at its default, DELETE: a write-ahead log would keep deleted patients in a
# second file, and does not work on a network share.
_PRAGMAS = (
    # Lets the rest be read of a file whose end is cut off. It is turned off again for writing.
    "writable_schema = ON",
    "foreign_keys = ON",
    # Overwrites deleted content with zeros.
    "secure_delete = ON",
    # FULL can still lose the last commit in a power cut, by which time the exam's journal is gone.
    "synchronous = EXTRA",
    "temp_store = MEMORY",
)


class SqliteBackend:
    """One file, opened for each transaction, so that nothing holds it between them."""

    def __init__(self, location: FileLocation) -> None:
        self._location = location
        self.engine: Engine = create_engine(
            "sqlite://",
            creator=self._connect,
            poolclass=NullPool,
            hide_parameters=True,
            json_deserializer=_parse_record,
        )

    def create(self) -> None:
        """Make the file if it is missing. SQLite gives its rollback journal the same permissions."""
        file = self._location.file
        make_private_folder(file.parent)
        try:
            file.touch(mode=0o600, exist_ok=False)
        except FileExistsError:
            return
        except OSError as error:
            raise StorageError(cannot_write(file, error)) from error

    def begin(self, connection: Connection, writing: bool) -> None:
        if writing:
            connection.exec_driver_sql("PRAGMA writable_schema = OFF")
        # A reader that turns writer fails at once if the file is busy; IMMEDIATE waits its turn.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")

    def reclaim(self) -> None:
        """Rebuild the file, which drops the stale copies of rows that page splits leave behind."""
        with self.engine.connect() as connection:
            # The rebuilt copy is as large as the archive.
            connection.exec_driver_sql("PRAGMA temp_store = FILE")
            connection.exec_driver_sql("PRAGMA writable_schema = OFF")
            connection.exec_driver_sql("VACUUM")

    def explain(self, error: BaseException | None) -> StorageError:
        where = str(self._location)
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return ArchiveUnavailableError(
                msg("The archive {where} is in use by another program; try again shortly.", where=where)
            )
        if is_damage(error):
            return DamagedError(
                msg(
                    "Cannot use the archive {where}: it is damaged or is not an archive. Restore the latest "
                    "backup to mend it.",
                    where=where,
                )
            )
        causes = {
            sqlite3.SQLITE_FULL: msg("the disk is full"),
            sqlite3.SQLITE_READONLY: msg("it is read-only"),
            sqlite3.SQLITE_CANTOPEN: msg("its file is missing or access is denied"),
        }
        cause = causes.get(code) or msg("system error ({detail})", detail=str(error))
        return StorageError(msg("Cannot use the archive {where}: {cause}.", where=where, cause=cause))

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            file_uri(self._location.file), uri=True, timeout=BUSY_TIMEOUT_S, isolation_level=None
        )
        # The default would raise an error that quotes a damaged text.
        connection.text_factory = lambda text: text.decode(errors="replace")
        try:
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection


def is_damage(error: BaseException | None) -> bool:
    """Tell whether SQLite failed on what its file holds. A plain error is a garbled table or column name."""
    code = getattr(error, "sqlite_errorcode", 0)
    damage = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_TOOBIG)
    return code & 0xFF in damage or code == sqlite3.SQLITE_IOERR_READ


def _parse_record(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        raise DamagedError(msg("A stored record is damaged or comes from a newer release.")) from None


def file_uri(file: PurePath) -> str:
    """Name an absolute path for SQLite, which must not create it anew if it has gone.

    `Path.as_uri` puts the server of a Windows share where SQLite takes only "localhost".
    """
    path = file.as_posix()
    rooted = path if path.startswith("/") else f"/{path}"
    return f"file://{quote(rooted, safe='/:', errors='surrogateescape')}?mode=rw"
