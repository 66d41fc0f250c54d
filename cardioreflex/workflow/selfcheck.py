"""Signals with known answers, sent through the installed program, as the ESC/NASPE Task Force asks."""

import math
import statistics
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cardioreflex.analysis import analyze
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.devices.simulated.waveform import AFTER_R_S, BEFORE_R_S, Heartbeat, draw_beat
from cardioreflex.exam import BeatLabel, Channel, Exam, Origin, Patient, Recording
from cardioreflex.exam.marking import place_marks
from cardioreflex.exam.stage import STAGE_NAMES, Stage
from cardioreflex.i18n import Wording, msg
from cardioreflex.protocols import load_protocol
from cardioreflex.reports.selfcheck import CheckRow
from cardioreflex.workflow.simulation import run_simulated
from cardioreflex.workflow.truth import true_ratios

_FS = 500.0
_REST_S = 300
_LF_WAVE = (0.1, 50.0)
_HF_WAVE = (0.25, 30.0)
_RATIO_TOLERANCE = 0.01
_SPOILERS = (
    SimulatedFault(FaultKind.INVERTED),
    SimulatedFault(FaultKind.HUM),
    SimulatedFault(FaultKind.VENTRICULAR, 15, during="breathing"),
    SimulatedFault(FaultKind.ATRIAL, 8, during="strain"),
    SimulatedFault(FaultKind.VENTRICULAR, 6, during="stand"),
)


def run_selfcheck() -> list[CheckRow]:
    """Return expected against measured figures. It takes a few seconds and stores nothing."""
    return [
        *_check_variability(),
        *_check_screening(msg("Healthy patient"), "healthy", Stage.NONE),
        *_check_screening(msg("Severe neuropathy"), "severe", Stage.SEVERE),
        *_check_screening(
            msg("Severe neuropathy, with premature beats, mains hum and reversed leads"),
            "severe",
            Stage.SEVERE,
            _SPOILERS,
        ),
        *_check_fibrillation(),
    ]


def _check_variability() -> Iterator[CheckRow]:
    times_s = [0.5]
    while times_s[-1] < _REST_S - 2:
        # An interval belongs to the beat that ends it, so that is where the waves are read.
        end_s = times_s[-1] + 1
        for _ in range(8):
            swing_ms = sum(ms * math.sin(math.tau * hz * end_s) for hz, ms in (_LF_WAVE, _HF_WAVE))
            end_s = times_s[-1] + 1 + swing_ms / 1000
        times_s.append(end_s)
    rr_ms = [1000 * (later - earlier) for earlier, later in pairwise(times_s)]
    expected = {
        "mean_nn": (statistics.fmean(rr_ms), 0.002),
        "sdnn": (statistics.stdev(rr_ms), 0.01),
        "rmssd": (math.sqrt(statistics.fmean((b - a) ** 2 for a, b in pairwise(rr_ms))), 0.01),
        "lf": (_LF_WAVE[1] ** 2 / 2, 0.03),
        "hf": (_HF_WAVE[1] ** 2 / 2, 0.05),
    }
    protocol = load_protocol("rest")
    exam = Exam(Patient(age_years=45), protocol, _draw(times_s), place_marks(protocol, ()))
    measured = analyze(exam).hrv["rest"].indices
    group = msg("An ECG whose rhythm is two sine waves: 50 ms at 0.1 Hz and 30 ms at 0.25 Hz")
    for key, (value, share) in expected.items():
        yield _row(group, measured[key], value, share)


def _draw(times_s: list[float]) -> Recording:
    ecg_mv = np.zeros(round(_REST_S * _FS))
    for time_s in times_s:
        first, last = (math.ceil(at_s * _FS) for at_s in (time_s - BEFORE_R_S, time_s + AFTER_R_S))
        ecg_mv[first:last] += draw_beat(Heartbeat(time_s, BeatLabel.SINUS, 1.0), np.arange(first, last) / _FS)
    return Recording(
        (Channel.lead("II", True).with_samples(ecg_mv.astype(np.float32), _FS),), origin=Origin.SIMULATED
    )


def _check_screening(
    group: Wording, profile: str, stage: Stage, faults: tuple[SimulatedFault, ...] = ()
) -> Iterator[CheckRow]:
    exam, patient = run_simulated("screening", profile, faults=faults)
    findings = analyze(exam)
    for key, ratio in true_ratios(exam, patient.true_beats).items():
        yield _row(group, findings.indices[key], ratio, _RATIO_TOLERANCE)
    yield CheckRow(msg("Stage"), STAGE_NAMES[stage], STAGE_NAMES[findings.conclusion.stage], group=group)


def _check_fibrillation() -> Iterator[CheckRow]:
    indices = analyze(run_simulated("screening", "fibrillation")[0]).indices
    withheld = msg("withheld")
    for index in (indices[key] for key in STAGED_KEYS):
        measured = withheld if index.value is None else index.entry.text(index.value)
        yield CheckRow(index.entry.name, withheld, measured, group=msg("Atrial fibrillation"))


def _row(group: Wording, index: Index, expected: float, share: float) -> CheckRow:
    entry = index.entry
    return CheckRow(
        entry.name, expected, index.value, share * expected, entry.unit_name, entry.decimals + 1, group
    )
