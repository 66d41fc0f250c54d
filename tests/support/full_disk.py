"""A disk that fills up during an exam, for one archive and its journals."""

import errno
from contextlib import contextmanager
from unittest import mock

from cardioreflex.archive.sqlite import SqliteBackend
from cardioreflex.engine.entries import Block
from cardioreflex.engine.journal import JournalWriter
from cardioreflex.errors import describe_os_error


@contextmanager
def filling_up(location, after_samples):
    write, flush, begin = JournalWriter.write, JournalWriter._flush, SqliteBackend.begin
    is_full = False

    def watch(journal, entry):
        nonlocal is_full
        is_full |= isinstance(entry, Block) and entry.first >= after_samples
        write(journal, entry)

    def flush_or_fail(journal):
        if is_full:
            journal.problem = describe_os_error(OSError(errno.ENOSPC, ""))
        else:
            flush(journal)

    def begin_without_room(backend, connection, writing):
        if is_full and backend._location == location:
            connection.exec_driver_sql("PRAGMA max_page_count = 1")
        begin(backend, connection, writing)

    with (
        mock.patch.multiple(JournalWriter, write=watch, _flush=flush_or_fail),
        mock.patch.object(SqliteBackend, "begin", begin_without_room),
    ):
        yield
