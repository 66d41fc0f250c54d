"""The trace that shows what the patient did: breathing, or the pressure in the mouthpiece."""

import numpy as np

from cardioreflex.analysis.charts.axes import fitted_axis
from cardioreflex.analysis.charts.model import Chart, Layer, Line, Tone
from cardioreflex.analysis.evidence import Evidence, Source
from cardioreflex.analysis.performance.strain import LEAST_MMHG
from cardioreflex.i18n import msg

_TITLES = {
    Source.MOUTH_PRESSURE: msg("Mouth pressure"),
    Source.RESPIRATION: msg("Respiration"),
    Source.QRS: msg("Respiration derived from the QRS complexes"),
}


def effort_chart(evidence: Evidence, above: Chart) -> Chart | None:
    """Chart the evidence on the time axis of the chart that it stands under."""
    if evidence.trace is None:
        return None
    source, trace = evidence.trace
    times_s, values = trace.between(above.x.low, above.x.high)
    if not len(values):
        return None
    layers: tuple[Layer, ...] = ()
    if source is Source.MOUTH_PRESSURE:
        y = fitted_axis(msg("mmHg"), [0, 50, *values], 50)
        layers = (Line(times_s[[0, -1]], np.full(2, LEAST_MMHG), Tone.ALERT, "dashed"),)
    else:
        values = (values - values.min()) / (np.ptp(values) or 1)
        y = fitted_axis(msg("rel. units"), [0, 1], 1)
    return Chart(_TITLES[source], above.x, y, (*layers, Line(times_s, values)))
