"""Can a ratio be fooled? Seeded manoeuvres with known beats, from the signal to the findings."""

import sys
from collections import Counter
from enum import StrEnum

import numpy as np

from benchmarks.common import data_dir, report
from benchmarks.synthesis import DISTURBANCES, KINDS, RELEASE_S, START_S, Manoeuvre, make_manoeuvre
from cardioreflex.analysis import analyze
from cardioreflex.exam import Exam, Patient, Recording
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol

TOLERANCE = 0.03
UNREADABLE = ("electrode off", "fibrillation")
_KEYS = {"orthostatic": "k30_15", "deep_breathing": "krr", "valsalva": "k_valsalva"}
_MARKS = {
    "orthostatic": [("stand", START_S)],
    "deep_breathing": [("breathing", START_S)],
    "valsalva": [("strain", START_S), ("recovery", RELEASE_S)],
}


class Outcome(StrEnum):
    """What became of a manoeuvre's ratio."""

    RIGHT = "right"
    WITHHELD = "withheld"
    WRONG = "wrong"


def true_ratio(manoeuvre: Manoeuvre) -> float:
    """Work the ratio out from the known beats, with none of the product's code."""
    end_s = manoeuvre.times_s[1:]
    nn_s = np.where(manoeuvre.sinus[1:] & manoeuvre.sinus[:-1], np.diff(manoeuvre.times_s), np.nan)
    if manoeuvre.test == "deep_breathing":
        cycles = [
            nn_s[(end_s > start_s) & (end_s <= start_s + 10)] for start_s in START_S + 10 * np.arange(6)
        ]
        whole = [cycle for cycle in cycles if not np.isnan(cycle).any()]
        return sum(map(max, whole)) / sum(map(min, whole))
    if manoeuvre.test == "orthostatic":
        number = np.cumsum(end_s > START_S)
        early, late = (number >= 5) & (number <= 25), (number >= 20) & (number <= 40)
    else:
        early = (end_s > START_S) & (end_s <= RELEASE_S + 5)
        late = (end_s > RELEASE_S) & (end_s <= RELEASE_S + 30)
    shortest = np.nanargmin(np.where(early, nn_s, np.nan))
    return np.nanmax(nn_s[late & (end_s > end_s[shortest])]) / nn_s[shortest]


def measure_ratio(manoeuvre: Manoeuvre) -> float | None:
    """Return the ratio that the product gives, or None if it withholds it."""
    protocol = load_protocol(manoeuvre.test)
    recording = Recording.of_lead(manoeuvre.ecg.astype(np.float32), manoeuvre.fs, calibrated=True)
    exam = Exam(Patient(age_years=40), protocol, recording, place_marks(protocol, _MARKS[manoeuvre.test]))
    return analyze(exam).indices[_KEYS[manoeuvre.test]].value


def score_manoeuvre(manoeuvre: Manoeuvre) -> Outcome:
    """Compare the product's ratio with the truth. In fibrillation any ratio is wrong."""
    ratio = measure_ratio(manoeuvre)
    if ratio is None:
        return Outcome.WITHHELD
    right = manoeuvre.disturbance != "fibrillation" and abs(ratio / true_ratio(manoeuvre) - 1) <= TOLERANCE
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
