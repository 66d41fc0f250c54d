"""Healthy volunteers whose E:I ratios are known."""

from dataclasses import replace

import numpy as np

from benchmarks.norms import POPULATIONS
from cardioreflex.analysis import analyze
from cardioreflex.exam import Origin
from tests.support.known_beats import make_beats, make_exam, steady


def write_volunteers(path, count, *more_rows):
    """Write a table as a Russian spreadsheet saves it, and return its ages and ratios."""
    ages, ratios = POPULATIONS["krr"].draw(count, 7)
    rows = [f"P{n};{ages[n]};{ratios[n]}".replace(".", ",") for n in range(count)]
    path.write_text("\n".join(["ФИО;Возраст;KRR", *rows, *more_rows]), "cp1251")
    return ages, ratios


def breathing_exam(patient, ratio, origin=Origin.DEVICE, **fields):
    swing_ms = 1000 * (ratio - 1) / (ratio + 1) * np.cos(2 * np.pi * (np.arange(80) - 2) / 10)
    beats = make_beats([*steady(10), *(1000 - swing_ms)])
    exam = make_exam("deep_breathing", beats, [("rest", 0), ("breathing", 10)])
    return replace(exam, patient=patient, recording=replace(exam.recording, origin=origin), **fields)


def breathing_findings(patient, ratio, origin=Origin.DEVICE, **fields):
    return analyze(breathing_exam(patient, ratio, origin, **fields))
