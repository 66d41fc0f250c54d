"""Incremental reanalysis: reuse the HRV of phases that an edit left unchanged, since it is the slow part."""

from dataclasses import fields

import numpy as np

from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.hrv.excerpt import steady_window
from cardioreflex.analysis.hrv.results import PhaseHrv
from cardioreflex.ecg.beats import Beats, Intervals
from cardioreflex.exam import Span


def untouched_phases(earlier: Findings, beats: Beats, spans: tuple[Span, ...]) -> dict[str, PhaseHrv]:
    """Return the earlier steady phases that still have the same bounds, intervals and rhythm."""
    return {
        key: phase
        for key, phase in earlier.hrv.items()
        if phase.span in spans and _are_alike(earlier.beats, beats, steady_window(phase.span))
    }


def _are_alike(old: Beats, new: Beats, window_s: tuple[float, float]) -> bool:
    before, after = old.intervals.between(*window_s), new.intervals.between(*window_s)
    return old.episodes_between(*window_s) == new.episodes_between(*window_s) and all(
        np.array_equal(getattr(before, field.name), getattr(after, field.name)) for field in fields(Intervals)
    )
