from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.exam import Checklist, Clearance, Confounder, Edit, EditKind, Mark, MarkKind
from cardioreflex.i18n import Text
from cardioreflex.workflow.simulation import run_simulated
from tests.support.filed import STARTED, YOLKINA


@pytest.fixture(scope="session")
def exam():
    """A screening with a gap, edits, and a name or a date wherever one can be."""
    recorded, truth = run_simulated("screening", fs=250.0)
    lead, *others = recorded.recording.signals
    ecg = lead.samples.copy()
    ecg[25_000:25_700] = np.nan
    beat_s = float(truth.true_beats.times[40])
    marks = [replace(mark, wall=STARTED + timedelta(seconds=mark.time_s)) for mark in recorded.marks]
    stand = next(
        position for position, mark in enumerate(marks) if mark.phase == "stand" and mark.kind == "phase"
    )
    said = "Юлия Петровна felt dizzy"
    return replace(
        recorded,
        # A random id gives random UUIDs in a FHIR bundle, and now and then one reads like a year of birth.
        id="5eed" * 8,
        patient=replace(YOLKINA, name="Ёлкина <b>Әлия</b> & Ко", id="c0ffee" * 5),
        recording=replace(
            recorded.recording,
            signals=(replace(lead, label="Ёлкина II", samples=ecg), *others),
            source="Ёлкина.edf",
            notes=(Text("Ёлкина.edf", "Ёлкина.edf"),),
        ),
        marks=(*marks, Mark(50.0, MarkKind.NOTE, wall=STARTED, text=Text(said, said))),
        edits=(
            Edit(EditKind.DELETE_BEAT, beat_s, "Врачёв", STARTED),
            Edit(
                EditKind.MOVE_MARK,
                marks[stand].time_s,
                "Врачёв",
                STARTED,
                marks[stand].time_s + 0.5,
                target=stand,
            ),
            Edit(EditKind.SET_PRESSURE, 0.0, "Врачёв", STARTED, target=0, pressure=(133, 77)),
        ),
        checklist=Checklist(
            (Clearance("valsalva", (Text("glaucoma", "глаукома"),), "Врачёв"),), (Confounder.CAFFEINE,)
        ),
        operator="Сестрина",
        started_at=STARTED,
    )


@pytest.fixture(scope="session")
def findings(exam):
    return analyze(exam)
