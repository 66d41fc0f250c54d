"""Healthy volunteers whose E:I ratios are known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from benchmarks.norms import POPULATIONS
from cardioreflex.analysis import analyze
from cardioreflex.exam import Origin, Patient
from tests.support.filed import STARTED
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


def file_volunteers(archive, count):
    """File a reference exam for each of so many people, and return their ages and ratios."""
    ages = np.arange(20, 20 + count)
    ratios = (1.3 - 0.003 * ages + 0.04 * (ages % 3)).round(2)
    for day, (age, ratio) in enumerate(zip(ages.tolist(), ratios, strict=True)):
        patient = Patient(f"Volunteer {age}", date(STARTED.year - age, 1, 1))
        exam = breathing_exam(patient, ratio, started_at=STARTED + timedelta(days=day))
        archive.exams.file(exam)
        archive.exams.set_reference(exam.id, True)
    return ages, ratios
