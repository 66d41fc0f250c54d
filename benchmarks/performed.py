"""How well the evidence tells a real manoeuvre from a sham or a misplaced mark.

Run as `python -m benchmarks.performed DATA`. Respiration and pressure channels are hidden.
"""

import csv
import sys
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from cardioreflex.analysis import analyze
from cardioreflex.analysis.hrv import breathing_rate
from cardioreflex.ecg import find_beats
from cardioreflex.exam import Exam, Patient, Recording
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol
from cardioreflex.workflow.importing import read_exam
from cardioreflex.workflow.suggesting import suggest_marks

PATIENT = Patient(age_years=30)
ELDERLY_STANDS_S = {"s0374": 323.6, "c0157": 17, "s0205": 118, "s0277": 111, "s0352": 37}
MARSH_PACED_S, MARSH_FAST_S, MARSH_FREE_S = 240, 70, (175, 235)


@cache
def _read(path):
    whole = read_exam(path, PATIENT, "rest").recording
    recording = replace(whole, signals=(whole.lead,), analysed=0) if whole.lead else whole
    return recording, find_beats(recording), whole


def _examine(source, protocol, **marks):
    recording, beats = source[:2]
    protocol = load_protocol(protocol)
    named = [(name.replace("__", "."), time_s) for name, time_s in marks.items()]
    return analyze(Exam(PATIENT, protocol, recording, place_marks(protocol, named)), "age", beats=beats)


def make_rigid(source):
    """Give the same complexes a constant interval. Return that, and the map from old times to new."""
    lead, times_s = source[0].lead, source[1].times[2:-2]
    width = round(np.median(np.diff(times_s)) * lead.fs)
    rows = lead.samples[np.rint(times_s * lead.fs).astype(int)[:, None] + np.arange(width) - width // 3]
    rows = rows - np.linspace(rows[:, 0], rows[:, -1], width, axis=1)
    recording = Recording.of_lead(rows.ravel().astype(np.float32), lead.fs)
    new_s = (np.arange(len(times_s)) * width + width // 3) / lead.fs
    return (recording, find_beats(recording)), lambda time_s: float(np.interp(time_s, times_s, new_s))


def _breathing(data):
    protocol, tallies, errors = data / "breathing" / "paced_8.toml", {}, []
    for path in sorted(data.glob("breathing/marsh_*.edf")):
        source = _read(path)
        rigid, moved = make_rigid(source)
        for name, one, start_s in (
            ("paced", source, MARSH_PACED_S),
            ("fast, marked as paced", source, MARSH_FAST_S),
            ("paced, rigid rhythm", rigid, moved(MARSH_PACED_S)),
        ):
            index = _examine(one, protocol, breathing=start_s, recovery=start_s + 60).indices["krr"]
            tallies.setdefault(name, Counter())[str(index.performed)] += 1
        free = _examine(source, protocol, rest=MARSH_FREE_S[0], breathing=MARSH_FREE_S[1]).hrv["rest"].indices
        derived, belt = free.get("breathing_rate"), breathing_rate(source[2], *MARSH_FREE_S)
        errors += [abs(derived.value - belt)] if derived and derived.value and belt else []
    for name, tally in tallies.items():
        print(f"{name}: {dict(tally)}")
    print(f"derived rate against the belt, per minute: {np.round(sorted(errors), 1).tolist()}")


def _true_marks(data):
    with (data / "cases.csv").open(encoding="utf-8") as stream:
        cases = [(row["file"], row["protocol"], row["index"], row["marks"]) for row in csv.DictReader(stream)]
    cases += [
        (f"pressure/{name}.edf", "orthostatic", "k30_15", f"stand={at}")
        for name, at in ELDERLY_STANDS_S.items()
    ]
    tally = Counter()
    for file, protocol, key, words in cases:
        marks = {name: float(at) for name, at in (word.split("=") for word in words.split())}
        source = _read(data / file)
        evidence = _examine(source, protocol, **marks).indices[key].evidence
        tally[key, str(evidence.performed), str(evidence.source)] += 1
        if key == "k_valsalva":
            found = suggest_marks(load_protocol(protocol), *source[:2])
            print(
                f"suggested for {file}:",
                [(round(one.time_s - marks[one.name], 1), one.sure) for one in found],
            )
    print("true marks:", *(f"{' '.join(key)}: {count}" for key, count in sorted(tally.items())), sep="\n  ")


def shams(data):
    """Lay all three tests over ECGs in which none was done."""
    stages, verdicts = Counter(), Counter()
    paths = [*data.glob("qtdb/*.hea"), *data.glob("mitdb/*.hea"), *data.glob("breathing/marsh_*.edf")]
    for path in sorted(paths):
        source = _read(path)
        for at in [0] if "marsh" in path.name else range(0, int(source[0].duration_s) - 290, 300):
            marks = {"breathing": 30, "valsalva__rest": 90, "strain": 110, "valsalva__recovery": 125}
            marks |= {"orthostatic__rest": 160, "stand": 180}
            findings = _examine(source, "screening", **{name: at + time_s for name, time_s in marks.items()})
            stage = findings.conclusion.assessment
            stages[
                "none given"
                if stage.stage == "incomplete"
                else "provisional"
                if stage.provisional
                else "firm"
            ] += 1
            verdicts.update(
                (key, str(findings.indices[key].performed)) for key in ("krr", "k_valsalva", "k30_15")
            )
    print(
        f"shams: {dict(stages)}",
        *(f"{' '.join(key)}: {n}" for key, n in sorted(verdicts.items())),
        sep="\n  ",
    )


def _misplaced_stands(data):
    tally = Counter()
    for path in sorted(data.glob("standing/*.csv")):
        for off_s in (-60, -30, 15, 30):
            index = _examine(_read(path), "orthostatic", stand=240 + off_s).indices["k30_15"]
            better_s = index.evidence.better_s
            tally[str(index.performed), bool(better_s) and abs(better_s[0] - 240) <= 5] += 1
    print("misplaced stands (verdict, true mark offered):", dict(tally))


if __name__ == "__main__":
    for part in (_breathing, _true_marks, _misplaced_stands, shams):
        part(Path(sys.argv[1]))
