"""Every labelled set in one form: a recording, and the time, kind and rhythm of each beat in it."""

import csv
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.annotated import SINUS, SUPRAVENTRICULAR, VENTRICULAR, read_annotated
from cardioreflex.exam import Channel, Recording, RRSeries

SETS = ("mitdb", "qtdb", "cpsc2021", "vitaldb")
# The records in which faults were reported were looked at, so they cannot be held out.
_REPORTED = {"4364", "4798", "387", "1292", "sel821", "sel14157", "sele0111", "sele0112", "sele0114"}
_RHYTHMS = {
    "sinus": ("N", "(N"),
    "ectopy": ("SR-mPAC-BT", "SR-mPVC-BT", "(B", "(T", "(AB"),
    "fibrillation": ("AFIB/AFL", "(AFIB", "(AFL"),
    "block": ("AVB", "(BII"),
    "wandering": ("MAT",),
    "paced": ("(P",),
    "tachycardia": ("SVTA", "VT", "(SVTA", "(VT", "(VFL"),
    "sinus node disease": ("SND",),
}
_RHYTHM_OF_NOTE = {note: rhythm for rhythm, notes in _RHYTHMS.items() for note in notes}
# The notes of this set call its patient's second-degree block nothing at all.
_UNLABELLED_BLOCK = "data_35_"


@dataclass(frozen=True, eq=False)
class Labelled:
    """`kinds` are N (sinus), S, V, or ? for any other beat and for one that the labellers could not read."""

    name: str
    recording: Recording
    times_s: np.ndarray
    kinds: np.ndarray
    rhythms: np.ndarray

    @property
    def held_out(self) -> bool:
        """Whether it is in the third of the records that no threshold of rhythm was chosen on."""
        if self.name.startswith("data_") or self.name in _REPORTED:
            return False
        return zlib.crc32(self.name.encode()) % 3 == 0


def read_set(folder: Path) -> Iterator[Labelled]:
    """Yield the records of a set."""
    for path in sorted([*folder.glob("*.hea"), *folder.glob("*.csv")]):
        yield read_labelled(path)


def read_labelled(path: Path) -> Labelled:
    """Read a table of labelled intervals, or a WFDB record with all its leads."""
    if path.suffix == ".csv":
        return _read_table(path)
    record = read_annotated(path.with_suffix(""))
    leads = tuple(Channel.lead("", True).with_samples(lead, record.fs) for lead in record.leads)
    classes = [np.isin(record.symbols, symbols) for symbols in (SINUS, SUPRAVENTRICULAR, VENTRICULAR)]
    rhythms = _name_rhythms(record.rhythms)
    if path.name.startswith(_UNLABELLED_BLOCK):
        rhythms = np.full(len(rhythms), "block")
    return Labelled(
        path.stem, Recording(leads), record.times_s, np.select(classes, list("NSV"), "?"), rhythms
    )


def _read_table(path: Path) -> Labelled:
    with path.open(encoding="utf-8") as stream:
        times, intervals, kinds, notes, bad = map(np.array, zip(*list(csv.reader(stream))[1:], strict=True))
    series = RRSeries(times.astype(float), intervals.astype(float))
    kinds = np.where(np.isin(kinds, list("NSV")) & (bad == ""), kinds, "?")
    return Labelled(path.stem, Recording(rr=series), series.end_s, kinds, _name_rhythms(notes))


def _name_rhythms(notes: np.ndarray) -> np.ndarray:
    return np.array([_RHYTHM_OF_NOTE.get(note, "other") for note in notes.tolist()])
