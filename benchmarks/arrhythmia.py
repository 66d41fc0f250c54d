"""The three ratios laid over real arrhythmic ECGs, against what the cardiologists' labels give."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from benchmarks.annotated import SINUS, Annotated, read_annotated
from benchmarks.common import data_dir, report
from benchmarks.manoeuvres import Outcome, score_manoeuvre
from benchmarks.synthesis import START_S, TESTS, Manoeuvre

_LENGTH_S = 92
_NOT_SINUS = {"(AFIB", "(AFL", "(P", "(VFL"}


def cut_manoeuvres(record: Annotated) -> Iterator[Manoeuvre]:
    """Take each minute for a manoeuvre, but for those in which fibrillation or pacing starts or stops."""
    for start_s, test in zip(range(0, 1680, 60), cycle(TESTS)):
        inside = (record.times_s > start_s) & (record.times_s < start_s + _LENGTH_S)
        rhythms = set(record.rhythms[inside & (record.times_s > start_s + START_S)])
        if rhythms & _NOT_SINUS and rhythms - _NOT_SINUS:
            continue
        ecg = record.leads[0][round(start_s * record.fs) : round((start_s + _LENGTH_S) * record.fs)]
        disturbance = "fibrillation" if rhythms <= _NOT_SINUS else "real"
        sinus = np.isin(record.symbols[inside], SINUS)
        yield Manoeuvre(test, "", disturbance, record.fs, ecg, record.times_s[inside] - start_s, sinus)


def _score(manoeuvre: Manoeuvre) -> Outcome:
    try:
        return score_manoeuvre(manoeuvre)
    except (ValueError, ZeroDivisionError):
        # A ratio was given where the labels leave no NN interval to make one of.
        return Outcome.WRONG


def main() -> None:
    """Count the outcomes over the MIT-BIH records."""
    counts: Counter[tuple[str, Outcome]] = Counter()
    for header in sorted((data_dir() / "mitdb").glob("*.hea")):
        for manoeuvre in cut_manoeuvres(read_annotated(header.with_suffix(""))):
            outcome = _score(manoeuvre)
            counts[manoeuvre.disturbance, outcome] += 1
            counts[header.stem, outcome] += 1
        if wrong := counts[header.stem, Outcome.WRONG]:
            report(f"  wrong in record {header.stem}", str(wrong))
    for disturbance, title in (
        ("real", "Other rhythms"),
        ("fibrillation", "Fibrillation, flutter or pacing"),
    ):
        report(
            f"{title}: right / withheld / wrong", " / ".join(str(counts[disturbance, one]) for one in Outcome)
        )


if __name__ == "__main__":
    main()
