"""Charts as plain data: the model, and a builder for each chart of the findings."""

from cardioreflex.analysis.charts.follow_up import follow_up_charts
from cardioreflex.analysis.charts.microvariation import microvariation_charts
from cardioreflex.analysis.charts.model import (
    Area,
    Axis,
    Bars,
    Chart,
    Dash,
    Label,
    Layer,
    Line,
    Points,
    Region,
    Symbol,
    Tick,
    Tone,
)
from cardioreflex.analysis.charts.phase import (
    autocorrelation_chart,
    band_share_chart,
    histogram_chart,
    phase_charts,
    poincare_chart,
    rsa_correlation_chart,
    rsa_spectra_chart,
    spectrum_chart,
)
from cardioreflex.analysis.charts.rhythmogram import rhythmogram_chart
from cardioreflex.analysis.charts.trends import long_record_charts, trend_charts

__all__ = [
    "Area",
    "Axis",
    "Bars",
    "Chart",
    "Dash",
    "Label",
    "Layer",
    "Line",
    "Points",
    "Region",
    "Symbol",
    "Tick",
    "Tone",
    "autocorrelation_chart",
    "band_share_chart",
    "follow_up_charts",
    "histogram_chart",
    "long_record_charts",
    "microvariation_charts",
    "phase_charts",
    "poincare_chart",
    "rhythmogram_chart",
    "rsa_correlation_chart",
    "rsa_spectra_chart",
    "spectrum_chart",
    "trend_charts",
]
