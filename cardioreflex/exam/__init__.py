"""The data that all parts share."""

from cardioreflex.exam.events import BeatLabel, BloodPressure, Edit, EditKind, Mark, MarkCode, MarkKind
from cardioreflex.exam.patient import Checklist, Clearance, Confounder, Patient
from cardioreflex.exam.record import Exam
from cardioreflex.exam.recording import Origin, Recording, RRSeries
from cardioreflex.exam.signals import Channel, Flags, Floats, Samples, Signal, SignalKind
from cardioreflex.exam.spans import Span, find_spans

__all__ = [
    "BeatLabel",
    "BloodPressure",
    "Channel",
    "Checklist",
    "Clearance",
    "Confounder",
    "Edit",
    "EditKind",
    "Exam",
    "Flags",
    "Floats",
    "Mark",
    "MarkCode",
    "MarkKind",
    "Origin",
    "Patient",
    "RRSeries",
    "Recording",
    "Samples",
    "Signal",
    "SignalKind",
    "Span",
    "find_spans",
]
