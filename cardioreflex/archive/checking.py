"""The check of an archive, as the command and the window report it."""

from contextlib import suppress
from dataclasses import dataclass

from cardioreflex.archive.errors import DamagedError, MissingArchiveError
from cardioreflex.archive.inspection import Inspection, Progress, inspect_contents
from cardioreflex.archive.salvage import is_broken
from cardioreflex.archive.store import Archive
from cardioreflex.errors import StorageError
from cardioreflex.i18n import Wording, msg, pmsg

_PART_NAMES = {
    "exams": pmsg("damaged part", "its entry is damaged or missing"),
    "contents": pmsg("damaged part", "marks and pressures"),
    "signals": pmsg("damaged part", "signal"),
    "edits": pmsg("damaged part", "edits"),
    "conclusions": pmsg("damaged part", "conclusion"),
    "reports": pmsg("damaged part", "signed report"),
    "visits": pmsg("damaged part", "figures for follow-up"),
}


@dataclass(frozen=True)
class Check:
    """The verdict, with a sentence for each thing that is damaged."""

    is_sound: bool
    sentences: tuple[Wording, ...]


def check_archive(archive: Archive, progress: Progress | None = None) -> Check:
    """Check the file, every card, signal, record and signed report, and the audit trail."""
    broken = is_broken(archive.location)
    try:
        found = inspect_contents(archive.database, progress)
    except (DamagedError, MissingArchiveError) as error:
        return Check(False, (error.message,))
    except StorageError:
        if not broken:
            raise
        found = Inspection()
    found.broken_file = broken
    counted = msg("Checked: patients {patients}, exams {exams}.", patients=found.cards, exams=found.exams)
    if found.is_sound:
        return Check(True, (counted, msg("Nothing is damaged or altered.")))
    advice = msg("Restore the latest backup to mend the archive, and keep your older backups.")
    return Check(False, (counted, *_describe_damage(archive, found), advice))


def describe_breaks(count: int) -> Wording:
    """Say that the audit trail is not whole."""
    return msg("The audit trail has damaged, altered or missing entries; places: {count}.", count=count)


def _describe_damage(archive: Archive, found: Inspection) -> list[Wording]:
    sentences: list[Wording] = [msg("The structure of the archive's file is damaged.")] * found.broken_file
    known = {}
    with suppress(StorageError):
        known = {exam.id: exam for exam in archive.exams.summaries()} if found.damaged_exams else {}
    for exam_id, tables in found.damaged_exams.items():
        facts = (
            [exam_id, *filter(None, (exam.patient.name, exam.taken_at))]
            if (exam := known.get(exam_id))
            else [exam_id]
        )
        sentences.append(
            msg("Damaged exam {exam}: {parts}.", exam=facts, parts=[_PART_NAMES[name] for name in tables])
        )
    sentences += [msg("Damaged or missing card of patient {id}.", id=key) for key in found.damaged_cards]
    return sentences + [describe_breaks(found.trail_breaks)] * bool(found.trail_breaks)
