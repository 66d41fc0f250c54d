"""What a backup or a restore did, in words."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from cardioreflex.archive.inspection import Inspection
from cardioreflex.i18n import Message, msg


@dataclass(frozen=True)
class Transfer:
    """What a backup or a restore copied, and what it left.

    Attributes
    ----------
    present, differing
        How many exams were already there, and those of them with changes that only the source has.
    deleted
        How many exams were left out because they had been deleted on request.
    damaged, damaged_cards
        What is still damaged in the backup that was made, or in the archive that was restored into.
    mended, set_back
        Exams and cards that were mended: exactly, or without their changes since the backup.
    trail_breaks, broken_source
        Damage to the source's audit trail, and to the structure of its file.
    set_aside
        Where the archive's damaged file is kept.
    set_back_names
        The patients whose cards are among `set_back`.
    ends_at
        The backup's last change, if the archive's file had to be made anew.
    """

    patients: int
    exams: int
    present: int
    differing: tuple[str, ...]
    deleted: int
    damaged: tuple[str, ...] = ()
    damaged_cards: tuple[str, ...] = ()
    mended: tuple[str, ...] = ()
    set_back: tuple[str, ...] = ()
    trail_breaks: int = 0
    mended_trail: bool = False
    broken_source: bool = False
    set_aside: str = ""
    set_back_names: tuple[str, ...] = ()
    ends_at: datetime | None = None

    @property
    def is_whole(self) -> bool:
        """Whether nothing is left damaged or was lost."""
        return not (
            self.damaged or self.damaged_cards or self.set_back or self.trail_breaks or self.broken_source
        )

    def with_damage(self, found: Inspection) -> Self:
        return replace(self, damaged=tuple(found.damaged_exams), damaged_cards=tuple(found.damaged_cards))

    def describe(self) -> list[Message]:
        """Say what was copied, and then anything that the user must know."""
        sentences = [
            (
                True,
                msg("Copied: patients {patients}, exams {exams}.", patients=self.patients, exams=self.exams),
            ),
            (
                self.present,
                msg("Exams already in the archive, left as they are: {count}.", count=self.present),
            ),
            (
                self.differing,
                msg("The source has changes to these exams that were not copied: {ids}.", ids=self.differing),
            ),
            (
                self.deleted,
                msg(
                    "Exams deleted from the archive on request, not brought back: {count}.",
                    count=self.deleted,
                ),
            ),
            (self.mended, msg("Mended exams and cards: {ids}.", ids=self.mended)),
            (
                self.set_back,
                msg(
                    "Mended without their later changes, to be reviewed and signed again: {ids}.",
                    ids=self.set_back,
                ),
            ),
            (
                self.set_back_names,
                msg(
                    "These cards lost their later changes. Check the birth date and the "
                    "contraindications of: {names}.",
                    names=self.set_back_names,
                ),
            ),
            (
                self.ends_at,
                msg(
                    "The backup ends at {time}. Later exams, signatures and deletions may be missing: check "
                    "the list, and keep any damaged file until you have.",
                    time=self.ends_at,
                ),
            ),
            (
                self.mended_trail,
                msg("The audit trail was mended; a new entry in it counts the gaps that are left."),
            ),
            (
                self.set_aside,
                msg(
                    "The archive's file was rebuilt. The damaged one is kept as {path}.", path=self.set_aside
                ),
            ),
            (self.broken_source, msg("The source's file is damaged; only what could be read was copied.")),
            (self.trail_breaks, msg("The source's audit trail has damaged, altered or missing entries.")),
            (self.damaged, msg("These exams are damaged; keep your older backups: {ids}.", ids=self.damaged)),
            (
                self.damaged_cards,
                msg(
                    "These patients' cards are damaged; keep your older backups: {ids}.",
                    ids=self.damaged_cards,
                ),
            ),
        ]
        return [sentence for applies, sentence in sentences if applies]
