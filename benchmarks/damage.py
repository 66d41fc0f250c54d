"""Damaging an archive of 40 exams in 200 ways: what it costs, and what last night's backup brings back."""

import random
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import report
from cardioreflex.archive import Archive, SignedReport, Status, open_archive
from cardioreflex.archive.checking import check_archive
from cardioreflex.archive.transfer import back_up, restore
from cardioreflex.errors import CardioreflexError
from cardioreflex.exam import BloodPressure, Edit, EditKind, Exam, Mark, Origin, Patient, Recording
from cardioreflex.exam.description import describe
from cardioreflex.protocols import load_protocol

EXAMS, DAMAGES, PAGE_BYTES = 40, 200, 4096
KINDS = ("a zeroed page", "a flipped bit", "a cut end")
_DAY = datetime(2024, 3, 5, 9, tzinfo=UTC)


@dataclass(frozen=True)
class Outcome:
    """`lost` exams do not open whole; `silent` ones show something changed, with no error."""

    lost: int
    silent: int
    noticed: bool
    restored: bool


def make_exam(number: int, seconds: float) -> Exam:
    """Return an exam whose signal compresses about as badly as an ECG. Each patient has two."""
    counts = np.random.default_rng(number).integers(-200, 200, round(250 * seconds))
    person = number // 2
    return Exam(
        Patient(f"Пациент {person}", date(1950, 1, 1) + timedelta(days=person), sex="f", id=f"{person:032x}"),
        load_protocol("rest"),
        replace(Recording.of_lead((counts * 0.003).astype(np.float32), 250.0), origin=Origin.DEVICE),
        marks=(Mark(0.0, test="rest", phase="rest"),),
        pressures=(BloodPressure(0.5, 101 + number % 50, 70),),
        started_at=_DAY + timedelta(hours=number),
        id=random.Random(number).randbytes(16).hex(),
    )


def fill(archive: Archive, numbers: range, seconds: float) -> list[str]:
    """File exams, and edit and sign every other one."""
    exam_ids = []
    for number in numbers:
        archive.exams.file(exam := make_exam(number, seconds))
        exam_ids.append(exam.id)
        if number % 2:
            revision = archive.reviews.save_edits(exam.id, 1, [Edit(EditKind.DELETE_BEAT, 0.5, "Врач", _DAY)])
            revision = archive.reviews.save_conclusion(exam.id, revision, f"Заключение {number}")
            pdf = random.Random(number).randbytes(round(200 * seconds))
            archive.reviews.sign(exam.id, revision, SignedReport(1, "Врач", _DAY, "ru"), pdf)
    return exam_ids


def look(folder: Path, exam_ids: list[str]) -> dict[tuple[str, str], object]:
    """Return all that a user can see without an error: each exam opened, and its line in the list."""
    seen: dict[tuple[str, str], object] = {}
    with Archive(folder) as archive:

        def open_exam(exam_id: str) -> object:
            stored = archive.exams.load(exam_id)
            description, arrays = describe(stored.exam)
            pdfs = [archive.reviews.read_pdf(exam_id, each.version) for each in stored.reports]
            return (
                description,
                [each.tobytes() for each in arrays.values()],
                stored.status,
                stored.conclusion,
                stored.reports,
                pdfs,
            )

        for exam_id in exam_ids:
            if (opened := _unless_refused(lambda: open_exam(exam_id))) is not None:  # noqa: B023
                seen["opened", exam_id] = opened
        for exam in _unless_refused(archive.exams.summaries) or []:
            if exam.status is not Status.DAMAGED:
                seen["listed", exam.id] = replace(exam, has_own_conclusion=False)
        for card in _unless_refused(archive.patients.search) or []:
            seen["card", card.patient.id] = card.patient
    return seen


def damage(file: Path, kind: str, draw: random.Random) -> None:
    """Damage a file at a place drawn evenly from all of it."""
    content = bytearray(file.read_bytes())
    at = draw.randrange(len(content))
    if kind == "a zeroed page":
        at -= at % PAGE_BYTES
        content[at : at + PAGE_BYTES] = bytes(PAGE_BYTES)
    elif kind == "a flipped bit":
        content[at] ^= 1 << draw.randrange(8)
    else:
        del content[at:]
    file.write_bytes(content)


class Trial:
    """A sound archive and its backup, in a folder."""

    def __init__(self, folder: Path, count: int, seconds: float) -> None:
        self.sound, self.work, self.backup = folder / "sound", folder / "work", folder / "backup.sqlite"
        with open_archive(self.sound) as archive:
            self.exam_ids = fill(archive, range(count), seconds)
            back_up(archive, self.backup)
        self.truth = look(self.sound, self.exam_ids)

    def run(self, harm: Callable[[Path], object]) -> Outcome:
        """Harm a copy of the archive's file, look at it, check it, restore it, and look again."""
        shutil.rmtree(self.work, ignore_errors=True)
        shutil.copytree(self.sound, self.work)
        harm(self.work / "archive.sqlite")
        seen = look(self.work, self.exam_ids)
        with Archive(self.work) as archive:
            noticed = not check_archive(archive).is_sound
            restore(self.backup, archive)
            is_sound = check_archive(archive).is_sound
        return Outcome(
            lost=sum(("opened", exam_id) not in seen for exam_id in self.exam_ids),
            silent=sum(value != self.truth.get(key) for key, value in seen.items()),
            noticed=noticed or seen == self.truth,
            restored=is_sound and look(self.work, self.exam_ids) == self.truth,
        )


def main(seconds: str = "60", seed: str = "0") -> None:
    """Shorter signals put more of the damage into records and indexes."""
    draw = random.Random(int(seed))
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(folder), EXAMS, float(seconds))
        kinds = [KINDS[number % len(KINDS)] for number in range(DAMAGES)]
        outcomes = [trial.run(partial(damage, kind=kind, draw=draw)) for kind in kinds]
    for kind in KINDS:
        lost = [outcome.lost for outcome, its in zip(outcomes, kinds, strict=True) if its == kind]
        report(f"{kind}: exams lost, median and most", f"{statistics.median(lost):g}, {max(lost)}")
    median = statistics.median(outcome.lost for outcome in outcomes)
    report("all: exams lost, median", f"{median:g}", "at most 1", median <= 1)
    for name, failures in (
        ("a changed figure shown in silence", sum(outcome.silent > 0 for outcome in outcomes)),
        ("a loss that the check missed", sum(not outcome.noticed for outcome in outcomes)),
        ("not all brought back by the restore", sum(not outcome.restored for outcome in outcomes)),
    ):
        report(name, f"{failures} of {DAMAGES}", "none", not failures)


def _unless_refused(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except CardioreflexError:
        return None


if __name__ == "__main__":
    main(*sys.argv[1:3])
