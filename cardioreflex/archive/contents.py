"""An exam's raw data as rows: its description, and its arrays in compressed blocks."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Row, delete, insert, update

from cardioreflex.archive.checksums import read_part, unpack_block
from cardioreflex.archive.errors import damaged_exam
from cardioreflex.archive.schema import contents, signals
from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Patient
from cardioreflex.exam.description import Description, StoredArray, describe, restore
from cardioreflex.exam.version_1 import upgrade_archive_record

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


def read_contents(connection: Connection, row: Row[Any]) -> Exam:
    """Return the exam of a row as it was recorded, bit for bit, with no edits."""
    description = _read_description(connection, row)
    arrays = {array.name: np.empty(array.length, array.dtype) for array in _list_arrays(row, description)}
    for name, start, samples in walk_blocks(connection, row, description):
        arrays[name][start : start + len(samples)] = samples
    return restore(description, lambda array: arrays[array.name])


def read_outline(connection: Connection, row: Row[Any]) -> Exam:
    """Return the exam of a row without its samples."""
    description = _read_description(connection, row)
    _list_arrays(row, description)
    return restore(description, _no_samples)


def walk_blocks(
    connection: Connection, row: Row[Any], description: Description | None = None
) -> Iterator[tuple[str, int, NDArray[Any]]]:
    """Give the array's name, the start and the samples of each block. Trust none until the last has come."""
    arrays = {
        each.name: each for each in _list_arrays(row, description or _read_description(connection, row))
    }
    filled = dict.fromkeys(arrays, 0)
    for block in read_part(connection, row, signals):
        if (content := unpack_block(block.data)) is None:
            raise damaged_exam(row.id)
        if (array := arrays.get(block.channel)) is not None:
            count, odd_bytes = divmod(len(content), np.dtype(array.dtype).itemsize)
            if odd_bytes or block.start != filled[array.name] or block.start + count > array.length:
                raise damaged_exam(row.id)
            filled[array.name] += count
            yield array.name, block.start, np.frombuffer(content, array.dtype)
    if any(filled[name] != array.length for name, array in arrays.items()):
        raise damaged_exam(row.id)


def replace_patient(connection: Connection, row: Row[Any], patient: Patient) -> None:
    """Make a stored exam name another patient. An age typed at the exam stays if the patient has none."""
    description = _read_description(connection, row)
    exam = restore(description, _no_samples)
    if patient.birth_date is None and patient.age_years is None:
        patient = replace(patient, age_years=exam.patient.age_years)
    changed = describe(replace(exam, patient=patient))[0] | {"arrays": description["arrays"]}
    connection.execute(update(contents).filter_by(exam_id=row.id).values(record=changed))


def _read_description(connection: Connection, row: Row[Any]) -> Description:
    """Read a description. One of version 1 stays as it was written, so one damaged row stops no migration."""
    try:
        (record,) = [each.record for each in read_part(connection, row, contents)]
        return dict(record) if "version" in record else upgrade_archive_record(row.id, record)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged_exam(row.id) from error


def _list_arrays(row: Row[Any], description: Description) -> list[StoredArray]:
    """List a description's arrays, and refuse one that was damaged before it had a checksum."""
    listed: list[StoredArray] = []

    def note(array: StoredArray) -> NDArray[Any]:
        listed.append(array)
        return _no_samples(array)

    try:
        restore(description, note)
    except InputError as error:
        raise damaged_exam(row.id) from error
    return listed


def _no_samples(array: StoredArray) -> NDArray[Any]:
    return np.empty(0, array.dtype)
