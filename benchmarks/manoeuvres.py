"""Can a ratio be fooled? Seeded manoeuvres with known beats, from the signal to the findings."""

import sys
from collections import Counter
from enum import StrEnum
from functools import cache

import numpy as np

from benchmarks.common import data_dir, report
from benchmarks.synthesis import DISTURBANCES, KINDS, RELEASE_S, START_S, Manoeuvre, make_manoeuvre
from cardioreflex.analysis.reflex.attempts import measure_attempts
from cardioreflex.ecg import Beats, find_beats
from cardioreflex.exam import Exam, Patient, Recording, find_spans
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol

TOLERANCE = 0.03
UNREADABLE = ("electrode off", "fibrillation")
_KEYS = {"orthostatic": "k30_15", "deep_breathing": "krr", "valsalva": "k_valsalva"}
_STRAIN_S = RELEASE_S - START_S
_load_protocol = cache(load_protocol)


class Outcome(StrEnum):
    """What became of a manoeuvre's ratio."""

    RIGHT = "right"
    WITHHELD = "withheld"
    WRONG = "wrong"


def true_ratio(times_s: np.ndarray, sinus: np.ndarray, test: str, start_s: float) -> float | None:
    """Work the ratio out from the known beats, with none of the product's code. They may leave none."""
    end_s = times_s[1:] - start_s
    nn_s = np.where(sinus[1:] & sinus[:-1], np.diff(times_s), np.nan)
    if test == "deep_breathing":
        cycles = [nn_s[(end_s > first_s) & (end_s <= first_s + 10)] for first_s in range(0, 60, 10)]
        whole = [cycle for cycle in cycles if len(cycle) and not np.isnan(cycle).any()]
        return sum(map(max, whole)) / sum(map(min, whole)) if whole else None
    if test == "orthostatic":
        number = np.cumsum(end_s > 0)
        early, late = (number >= 5) & (number <= 25), (number >= 20) & (number <= 40)
    else:
        early, late = (end_s > 0) & (end_s <= _STRAIN_S + 5), (end_s > _STRAIN_S) & (end_s <= _STRAIN_S + 30)
    early_s = np.where(early & np.isfinite(nn_s), nn_s, np.inf)
    shortest = early_s.argmin()
    return nn_s[late & (end_s > end_s[shortest]) & np.isfinite(nn_s)].max(initial=0) / early_s.min() or None


def measure_ratio(recording: Recording, beats: Beats, test: str, start_s: float) -> float | None:
    """Return the ratio that the product gives for a manoeuvre at this time, or None if it withholds it."""
    protocol = _load_protocol(test)
    marks = {
        "orthostatic": [("stand", start_s)],
        "deep_breathing": [("breathing", start_s), ("recovery", start_s + 60)],
        "valsalva": [("strain", start_s), ("recovery", start_s + _STRAIN_S)],
    }[test]
    exam = Exam(Patient(age_years=40), protocol, recording, place_marks(protocol, marks))
    indices, _ = measure_attempts(exam, beats, find_spans(exam), (), lambda index: index)
    return indices[_KEYS[test]].value


def score_manoeuvre(manoeuvre: Manoeuvre) -> Outcome:
    """Compare the product's ratio with the truth. In fibrillation any ratio is wrong."""
    recording = Recording.of_lead(manoeuvre.ecg.astype(np.float32), manoeuvre.fs, calibrated=True)
    ratio = measure_ratio(recording, find_beats(recording), manoeuvre.test, START_S)
    if ratio is None:
        return Outcome.WITHHELD
    true = true_ratio(manoeuvre.times_s, manoeuvre.sinus, manoeuvre.test, START_S)
    right = manoeuvre.disturbance != "fibrillation" and abs(ratio / true - 1) <= TOLERANCE
    return Outcome.RIGHT if right else Outcome.WRONG


def main() -> None:
    """Run 20 of each kind of manoeuvre, from the seed given on the command line or from 0."""
    first = int(sys.argv[1]) if sys.argv[1:] and sys.argv[1].isdigit() else 0
    seeds = range(first, first + 20 * len(KINDS))
    counts: Counter[tuple[str, Outcome]] = Counter()
    for seed in seeds:
        manoeuvre = make_manoeuvre(data_dir() / "mitdb", seed)
        counts[manoeuvre.disturbance, score_manoeuvre(manoeuvre)] += 1
    for disturbance in DISTURBANCES:
        report(
            f"{disturbance}: right / withheld / wrong",
            " / ".join(str(counts[disturbance, one]) for one in Outcome),
        )
    wrong = sum(counts[disturbance, Outcome.WRONG] for disturbance in DISTURBANCES)
    report("Ratios off by over 3 %, or given in fibrillation", f"{wrong} of {len(seeds)}", "0", wrong == 0)
    readable = [key for key in counts.elements() if key[0] not in UNREADABLE]
    share = sum(outcome is Outcome.WITHHELD for _, outcome in readable) / len(readable)
    report("Readable manoeuvres withheld", f"{share:.1%} of {len(readable)}", "at most 3 %", share <= 0.03)


if __name__ == "__main__":
    main()
