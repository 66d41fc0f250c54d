"""An exam's raw data as rows: its description, and its arrays in compressed blocks."""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, insert, select, update

from cardioreflex.archive.errors import DamagedError
from cardioreflex.archive.schema import contents, signals
from cardioreflex.exam import Checklist, Exam, Mark, Patient
from cardioreflex.exam.codec import damaged_record
from cardioreflex.exam.description import Description, StoredArray, describe, restore
from cardioreflex.exam.version_1 import upgrade_archive_record
from cardioreflex.i18n import msg

# A two-day record would pass the 1 GB that either database allows one value.
BLOCK_SAMPLES = 1 << 20


def write_contents(connection: Connection, exam: Exam) -> None:
    """Store everything of an exam but its edits, in place of what was there."""
    description, arrays = describe(replace(exam, edits=()))
    for table in (contents, signals):
        connection.execute(delete(table).filter_by(exam_id=exam.id))
    connection.execute(insert(contents).values(exam_id=exam.id, record=description))
    for name, values in arrays.items():
        for start in range(0, len(values), BLOCK_SAMPLES):
            data = zlib.compress(values[start : start + BLOCK_SAMPLES].tobytes(), level=1)
            connection.execute(insert(signals).values(exam_id=exam.id, channel=name, start=start, data=data))


def read_contents(connection: Connection, exam_id: str) -> Exam:
    """Return an exam as it was recorded, bit for bit, with no edits."""
    description = _read_description(connection, exam_id)
    return restore(description, lambda array: _read_array(connection, exam_id, array))


def read_history(connection: Connection, exam_id: str) -> tuple[Checklist, tuple[Mark, ...]]:
    """Return an exam's checklist and marks, without reading its signals."""
    exam = restore(_read_description(connection, exam_id), lambda _: np.empty(0, np.float32))
    return exam.checklist, exam.marks


def replace_patient(connection: Connection, exam_id: str, patient: Patient) -> None:
    """Make a stored exam name another patient. An age typed at the exam stays if the patient has none."""
    description = _read_description(connection, exam_id)
    exam = restore(description, lambda array: np.empty(0, array.dtype))
    if patient.birth_date is None and patient.age_years is None:
        patient = replace(patient, age_years=exam.patient.age_years)
    changed = describe(replace(exam, patient=patient))[0] | {"arrays": description["arrays"]}
    connection.execute(update(contents).filter_by(exam_id=exam_id).values(record=changed))


def unpack_block(data: bytes) -> bytes | None:
    """Return the samples of a block, or None if zlib's checksum shows that it has changed."""
    try:
        return zlib.decompress(data)
    except zlib.error:
        return None


def _read_description(connection: Connection, exam_id: str) -> Description:
    """Read a description. One of version 1 stays as it was written, so one damaged row stops no migration."""
    record = connection.scalar(select(contents.c.record).filter_by(exam_id=exam_id))
    try:
        return dict(record) if "version" in record else upgrade_archive_record(exam_id, record)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged_record() from error


def _read_array(connection: Connection, exam_id: str, array: StoredArray) -> NDArray[Any]:
    values = np.empty(array.length, array.dtype)
    filled = 0
    while filled < array.length:
        data = connection.scalar(
            select(signals.c.data).filter_by(exam_id=exam_id, channel=array.name, start=filled)
        )
        content = unpack_block(data or b"")
        if not content or len(content) > values[filled:].nbytes:
            raise DamagedError(
                msg(
                    "The signal of exam {id} is damaged; restore a backup into a new folder to get it.",
                    id=exam_id,
                )
            )
        block = np.frombuffer(content, values.dtype)
        values[filled : filled + len(block)] = block
        filled += len(block)
    return values
