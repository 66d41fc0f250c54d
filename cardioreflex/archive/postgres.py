"""What is particular to a PostgreSQL archive."""

import os
import re
from importlib.util import find_spec
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event

from cardioreflex.archive.errors import ArchiveUnavailableError, DamagedError, PasswordError
from cardioreflex.archive.location import ServerLocation
from cardioreflex.archive.schema import metadata
from cardioreflex.errors import StorageError
from cardioreflex.i18n import msg, tr

# A pulled network cable is noticed in seconds, where the system's defaults take many minutes.
_PATIENCE = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
}
_WRITER_LOCK = 0x63617264
_SESSION = (
    "lock_timeout = '15s'",
    # A workstation that loses power in a transaction would otherwise keep the others waiting for hours.
    "idle_in_transaction_session_timeout = '60s'",
    # An exam's journal is deleted as soon as the server says that it has committed.
    "synchronous_commit = on",
)
_NO_PRIVILEGE, _DISK_FULL, _LOCK_NOT_AVAILABLE = "42501", "53100", "55P03"
_CORRUPTED = ("XX001", "XX002")
_CONNECTION_LOST = ("08", "57", "25P03")


class PostgresBackend:
    """A database on a server. libpq finds the password in its password file or the environment."""

    def __init__(self, location: ServerLocation) -> None:
        if find_spec("psycopg") is None:
            raise StorageError(
                msg('A PostgreSQL archive needs an extra package: pip install "cardioreflex[postgres]"')
            )
        self._location = location
        keywords = _PATIENCE | dict(location.keywords + location.secrets) | {"client_encoding": "utf8"}
        self.engine: Engine = create_engine(
            "postgresql+psycopg://", connect_args=keywords, pool_pre_ping=True, hide_parameters=True
        )
        event.listen(self.engine, "connect", _set_up_session)

    def create(self) -> None:
        """Check the database, which is the administrator's to create."""
        with self.engine.connect() as connection:
            if connection.exec_driver_sql("SHOW server_encoding").scalar() != "UTF8":
                cause = msg("its encoding must be UTF8, or some names could not be stored")
                raise StorageError(
                    msg("Cannot use the archive {where}: {cause}.", where=str(self._location), cause=cause)
                )

    def begin(self, connection: Connection, writing: bool) -> None:
        """Give a reader one snapshot, and let writers take turns as they do in SQLite."""
        if not writing:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            # A reader holds up no writer, and a backup may wait long for a slow disk.
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '1h'")
            return
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})")

    def reclaim(self) -> None:
        """Rewrite the tables: a plain VACUUM frees the space of deleted rows but leaves their bytes."""
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            # For anyone but their owner the server would skip the tables with no error.
            owns = "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'patients'::regclass"
            if not connection.exec_driver_sql(owns).scalar():
                raise StorageError(msg("Ask the database's administrator to run VACUUM FULL."))
            connection.exec_driver_sql(f"VACUUM (FULL, ANALYZE) {', '.join(metadata.tables)}")

    def explain(self, error: BaseException | None) -> StorageError:
        where = str(self._location)
        state = getattr(error, "sqlstate", None) or ""
        # Further lines may quote a row.
        detail = self._hide_passwords(str(error).partition("\n")[0].rpartition("failed: ")[2].strip())
        if state == _LOCK_NOT_AVAILABLE:
            return ArchiveUnavailableError(
                msg("The archive {where} is in use by another program; try again shortly.", where=where)
            )
        if "\ufffd" in detail:
            detail = tr("the server's reply is not in UTF8")
        if not state and self._refuses_password(error):
            return PasswordError(
                msg(
                    "The server {where} wants the right password; put it in PostgreSQL's password file "
                    "(pgpass) or in the PGPASSWORD environment variable.",
                    where=where,
                )
            )
        if not state or state.startswith(_CONNECTION_LOST):
            return ArchiveUnavailableError(
                msg("Cannot reach the archive {where} ({detail}).", where=where, detail=detail)
            )
        causes = {_NO_PRIVILEGE: msg("this user lacks the rights"), _DISK_FULL: msg("the disk is full")}
        cause = causes.get(state) or msg("system error ({detail})", detail=detail)
        kind = DamagedError if state in _CORRUPTED else StorageError
        return kind(msg("Cannot use the archive {where}: {cause}.", where=where, cause=cause))

    def _refuses_password(self, error: BaseException | None) -> bool:
        """Judge by the names in the reply, which has no code and may be in any language.

        Once the server has asked for a password, a refusal of it names the user and not the database.
        """
        attempt = getattr(error, "pgconn", None)
        if attempt is None or not (attempt.needs_password or attempt.used_password):
            return False
        reply = attempt.error_message.partition(b"\n")[0].replace(attempt.host, b"", 1)
        names_user, names_database = (
            re.search(rb"(?<![\w.-])%s(?![\w.-])" % re.escape(name), reply) is not None
            for name in (attempt.user, attempt.db)
        )
        return attempt.needs_password or (names_user and (attempt.user == attempt.db or not names_database))

    def _hide_passwords(self, text: str) -> str:
        for secret in (*dict(self._location.secrets).values(), os.environ.get("PGPASSWORD")):
            text = text.replace(secret, "***") if secret else text
        return text


def _set_up_session(driver_connection: Any, _: object) -> None:
    for setting in _SESSION:
        driver_connection.execute(f"SET {setting}")
    driver_connection.commit()
