"""Beats, labels and rhythm against the labels of each set of ECGs, and the timing of known beats."""

from collections import Counter

import numpy as np

from benchmarks.annotated import (
    SINUS,
    SUPRAVENTRICULAR,
    VENTRICULAR,
    Annotated,
    count_errors,
    ends_nn,
    false_nn_share,
    find_nearest,
    read_annotated,
)
from benchmarks.common import data_dir, report
from benchmarks.labelled import read_set
from benchmarks.synthesis import KINDS, make_manoeuvre
from cardioreflex.ecg import Beats, Rhythm, detect_beats, find_beats
from cardioreflex.exam import Recording

_RHYTHMS = {Rhythm.FIBRILLATION: ["(AFIB", "(AFL"], Rhythm.PACED: ["(P"], Rhythm.NOT_SINUS: []}
_QUESTIONS = {
    "ventricular out": "ventricular beats kept out of NN",
    "supraventricular out": "supraventricular beats kept out of NN",
    "sinus in": "sinus beats in sinus rhythm kept in NN",
    "fibrillation out": "beats in fibrillation or flutter kept out of NN",
    **{f"{rhythm} found": f"{rhythm}: beats inside our episodes" for rhythm in _RHYTHMS},
    **{f"{rhythm} in sinus": f"{rhythm}: beats in sinus rhythm taken for it" for rhythm in _RHYTHMS},
}


def _tally(record: Annotated, beats: Beats) -> Counter[tuple[str, bool]]:
    """Count, for each question, the labelled beats of which it is true and false."""
    ends, starts = ends_nn(record, beats)
    sinus = np.isin(record.symbols, SINUS) & (record.rhythms == "(N")
    after_sinus = sinus & np.append(False, sinus[:-1])
    answers = {
        "ventricular out": ~(ends | starts)[np.isin(record.symbols, VENTRICULAR)],
        "supraventricular out": ~(ends | starts)[np.isin(record.symbols, SUPRAVENTRICULAR)],
        "sinus in": (ends | starts)[after_sinus | np.append(after_sinus[1:], False)],
        "fibrillation out": ~(ends | starts)[np.isin(record.rhythms, _RHYTHMS[Rhythm.FIBRILLATION])],
    }
    for rhythm, notes in _RHYTHMS.items():
        called = np.zeros(len(ends), dtype=bool)
        for episode in beats.episodes:
            if episode.rhythm is rhythm:
                called |= (record.times_s >= episode.start_s) & (record.times_s <= episode.end_s)
        answers[f"{rhythm} found"] = called[np.isin(record.rhythms, notes)]
        answers[f"{rhythm} in sinus"] = called[record.rhythms == "(N"]
    return Counter((question, answer) for question, flags in answers.items() for answer in flags.tolist())


def _database(name: str, leads: tuple[int, ...]) -> None:
    """Print the figures of a set, from these leads of which the first is analysed."""
    counts: dict[bool, Counter[tuple[str, bool]]] = {False: Counter(), True: Counter()}
    errors = {False: np.zeros(2, dtype=int), True: np.zeros(2, dtype=int)}
    for labelled in read_set(data_dir() / name):
        record = read_annotated(data_dir() / name / labelled.name)
        beats = find_beats(Recording(tuple(labelled.recording.signals[lead] for lead in leads)))
        errors[labelled.held_out] += count_errors(record, beats.times)
        counts[labelled.held_out] += _tally(record, beats)
    missed, false = errors[False] + errors[True]
    title = f"{name}, lead {' and '.join(str(lead + 1) for lead in leads)}: missed + false"
    report(title, f"{missed} + {false} = {missed + false}", f"held out: {errors[True].sum()}")
    for question, wording in _QUESTIONS.items():
        whole, held_out = (_share(one, question) for one in (counts[False] + counts[True], counts[True]))
        if whole:
            report(f"  {wording}", whole, held_out and f"held out: {held_out}")


def _share(counts: Counter[tuple[str, bool]], question: str) -> str:
    asked = counts[question, True] + counts[question, False]
    return f"{counts[question, True] / asked:.1%} of {asked}" if asked else ""


def _noise_stress() -> None:
    for name in ("118e24", "118e06"):
        record = read_annotated(data_dir() / "nstdb" / name)
        beats = detect_beats(record.leads[0], record.fs)
        share = false_nn_share(record, beats)
        figure = f"{share:.2%} of {beats.intervals.is_nn.sum()}"
        report(f"{name}: accepted NN intervals that are false", figure, "under 1 %", share < 0.01)


def _timing() -> None:
    clean = (seed for seed in range(40 * len(KINDS)) if KINDS[seed % len(KINDS)][2] == "clean")
    errors_ms: dict[float, list[float]] = {}
    for seed in clean:
        manoeuvre = make_manoeuvre(data_dir() / "mitdb", seed)
        beats = detect_beats(manoeuvre.ecg, manoeuvre.fs)
        true_s = manoeuvre.times_s[find_nearest(beats.times, manoeuvre.times_s)[0]]
        error_ms = beats.intervals.rr_ms - 1000 * np.diff(true_s)
        errors_ms.setdefault(manoeuvre.fs, []).extend(error_ms[beats.intervals.is_nn])
    for fs, errors in sorted(errors_ms.items()):
        rms_ms = np.sqrt(np.mean(np.square(errors)))
        target = ("under 1 ms", rms_ms < 1) if fs == 250 else ()
        report(f"RR error at {fs:g} Hz, RMS of {len(errors)} intervals", f"{rms_ms:.2f} ms", *target)


def main() -> None:
    """Print every figure."""
    for name in ("mitdb", "qtdb", "cpsc2021"):
        for leads in ((0,), (1,), (0, 1), (1, 0)):
            _database(name, leads)
    _noise_stress()
    _timing()


if __name__ == "__main__":
    main()
