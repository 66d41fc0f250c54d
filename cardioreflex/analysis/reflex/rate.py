"""Mean heart rate over a window."""

from cardioreflex.analysis.hrv.results import SHORTEST_RATE_S
from cardioreflex.analysis.reflex.validity import NoValueError, Window, require_sinus
from cardioreflex.ecg.beats import Beats
from cardioreflex.i18n import Wording, msg


def mean_rate(beats: Beats, window: Window, name: Wording) -> float:
    """Return 60000 / mean NN in bpm. NN intervals must fill 15 s, and half of what was recorded there."""
    require_sinus(beats, window)
    intervals = beats.intervals.between(*window)
    nn_ms = intervals.rr_ms[intervals.is_nn]
    if nn_ms.sum() / 1000 < max(SHORTEST_RATE_S, (window[1] - max(window[0], 0)) / 2):
        raise NoValueError(msg("There are too few sinus beats for the rate of {name}.", name=name))
    return 60000 / float(nn_ms.mean())
