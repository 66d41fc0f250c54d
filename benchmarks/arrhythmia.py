"""The three ratios laid over each minute of every labelled set, against what the labels give.

Name sets on the command line to run only those. `--cut` analyses each minute alone, as a short exam would.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_dir, report
from benchmarks.labelled import SETS, Labelled, read_set
from benchmarks.manoeuvres import TOLERANCE, measure_ratio, true_ratio
from benchmarks.synthesis import START_S, TESTS
from cardioreflex.ecg import find_beats
from cardioreflex.exam import Recording, RRSeries

TOO_HIGH = 0.1
_STEP_S, _LENGTH_S = 60, 92
_NO_SINUS_BEATS = ("fibrillation", "paced")


class Laid(NamedTuple):
    """One ratio. `rhythm` is that of its whole minute; "clean" is sinus rhythm with no other beat."""

    record: Labelled
    test: str
    start_s: float
    rhythm: str
    ours: float | None
    true: float | None

    @property
    def error(self) -> float:
        """The relative error: NaN if withheld, and infinite if the labels leave no ratio."""
        return np.nan if self.ours is None else self.ours / self.true - 1 if self.true else np.inf


def lay_ratios(record: Labelled, cut: bool = False) -> Iterator[Laid]:
    """Take the start of each minute for the start of each manoeuvre."""
    sinus = (record.kinds == "N") & ~np.isin(record.rhythms, _NO_SINUS_BEATS)
    recording, offset_s = record.recording, 0.0
    beats = None if cut else find_beats(recording)
    for first_s in np.arange(record.times_s[0] // _STEP_S * _STEP_S, record.times_s[-1] - _LENGTH_S, _STEP_S):
        start_s = first_s + START_S
        minute = (record.times_s > start_s) & (record.times_s < start_s + _STEP_S)
        if not minute.any():
            continue
        if cut:
            recording, offset_s = _excerpt(record.recording, first_s), first_s
            beats = find_beats(recording)
        rhythms = set(record.rhythms[minute].tolist())
        rhythm = rhythms.pop() if len(rhythms) == 1 else "mixed"
        waits_s = np.diff([start_s, *record.times_s[minute], start_s + _STEP_S])
        if rhythm == "sinus" and sinus[minute].all() and waits_s.max() < 2:
            rhythm = "clean"
        for test in TESTS:
            ours = measure_ratio(recording, beats, test, start_s - offset_s)
            yield Laid(record, test, start_s, rhythm, ours, true_ratio(record.times_s, sinus, test, start_s))


def _excerpt(recording: Recording, first_s: float) -> Recording:
    if (rr := recording.rr) is not None:
        inside = (rr.end_s - rr.rr_ms / 1000 > first_s) & (rr.end_s < first_s + _LENGTH_S)
        return Recording(rr=RRSeries(rr.end_s[inside] - first_s, rr.rr_ms[inside]))
    part = slice(round(first_s * recording.lead.fs), round((first_s + _LENGTH_S) * recording.lead.fs))
    return Recording(tuple(replace(lead, samples=lead.samples[part]) for lead in recording.signals))


def summarise(laid: list[Laid]) -> None:
    """Print the outcomes, and the 30:15 ratios by rhythm."""
    errors = np.array([one.error for one in laid])
    counts = [np.abs(errors) <= TOLERANCE, np.isnan(errors), np.abs(errors) > TOLERANCE]
    report("  right / withheld / off by over 3 %", " / ".join(str(one.sum()) for one in counts))
    high = (errors > TOO_HIGH) & np.isfinite(errors)
    report("  over 10 % too high", str(high.sum()), "0", not high.any())
    report("  given where the labels leave none", str(np.isinf(errors).sum()))

    def share(name: str, flags: list[bool], least: float = 0, most: float = 1) -> None:
        if flags:
            target = f"at least {least:.0%}" if least else f"at most {most:.0%}"
            report(f"  {name}", f"{sum(flags)} of {len(flags)}", target, least <= np.mean(flags) <= most)

    stands = [one for one in laid if one.test == "orthostatic"]
    unsteady = [(one.ours or 0) > 1.2 for one in stands if one.rhythm in ("block", "wandering")]
    share("block or wandering pacemaker: 30:15 over 1.2", unsteady, most=0.1)
    none_due = [one.ours is not None for one in laid if one.rhythm in _NO_SINUS_BEATS]
    share("fibrillation, flutter or pacing: any ratio", none_due, most=0)
    share("clean sinus: 30:15 given", [one.ours is not None for one in stands if one.rhythm == "clean"], 0.95)


def main() -> None:
    """Print the figures of each set, for the records that thresholds were chosen on and for the others."""
    for name in [name for name in SETS if name in sys.argv] or SETS:
        records = read_set(data_dir() / name)
        laid = [one for record in records for one in lay_ratios(record, "--cut" in sys.argv)]
        for held_out, title in ((False, "development"), (True, "held out")):
            if part := [one for one in laid if one.record.held_out == held_out]:
                print(f"{name}, {title}")
                summarise(part)


if __name__ == "__main__":
    main()
