"""Exams whose beats are given by hand, so that the formulas are tested apart from the detector."""

import numpy as np

from cardioreflex.analysis import analyze
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import BloodPressure, Exam, Patient, Recording, RRSeries
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol


def steady(seconds, rr_ms=1000):
    return [rr_ms] * round(seconds * 1000 / rr_ms)


def make_beats(rr_ms, labels=None, doubtful=(), unreadable=(), episodes=()):
    """Beat 0 is at 0 s, and beat n ends the nth interval. Beats inside unreadable spans are lost."""
    times = np.concatenate([[0], np.cumsum(rr_ms) / 1000])
    names = np.array([(labels or {}).get(n, "sinus") for n in range(len(times))], dtype="U16")
    flags = np.isin(np.arange(len(times)), doubtful)
    seen = np.array([not any(gap.start_s < time < gap.end_s for gap in unreadable) for time in times])
    return Beats(times[seen], names[seen], flags[seen], tuple(unreadable), tuple(episodes))


def make_exam(protocol, beats, marks=(), pressures=(), age=40, sex=None, **fields):
    protocol = load_protocol(protocol)
    return Exam(
        Patient(age_years=age, sex=sex),
        protocol,
        Recording(rr=RRSeries(beats.times[1:], np.diff(beats.times) * 1000)),
        place_marks(protocol, marks.items() if isinstance(marks, dict) else marks),
        tuple(BloodPressure(*reading) for reading in pressures),
        **fields,
    )


def findings_of(protocol, beats, marks=(), pressures=(), norms="russian", **fields):
    beats = beats if isinstance(beats, Beats) else make_beats(beats)
    return analyze(make_exam(protocol, beats, marks, pressures, **fields), norms, beats=beats)


def stand(changes, after=800, beats=200):
    """A minute at 60 bpm, then standing from 60 s; `changes` gives intervals by their beat number."""
    return steady(60) + [changes.get(number, after) for number in range(1, beats + 1)]


def breaths(short_ms, long_ms, count):
    """Ten-second cycles, each with one shortest and one longest interval."""
    filler_ms = (10_000 - short_ms - long_ms) / 8
    return [*[filler_ms] * 3, short_ms, *[filler_ms] * 2, long_ms, *[filler_ms] * 3] * count


def strain(short_ms, long_ms):
    """A minute of rest, 15 s of strain and 45 s of recovery, around 1000 ms."""
    held = [short_ms, *[(15_000 - short_ms) / 14] * 14]
    released = [1000, 1000, long_ms, *[(43_000 - long_ms) / 42] * 42]
    return steady(60) + held + released
