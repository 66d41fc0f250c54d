"""From a signal to beats, their labels, unreadable spans and the rhythm."""

from cardioreflex.ecg.beats import Beats, Episode, Intervals, Rhythm, SignalFault, UnreadableSpan
from cardioreflex.ecg.detection import detect_beats, find_beats
from cardioreflex.ecg.edits import apply_edits

__all__ = [
    "Beats",
    "Episode",
    "Intervals",
    "Rhythm",
    "SignalFault",
    "UnreadableSpan",
    "apply_edits",
    "detect_beats",
    "find_beats",
]
