"""Catalogue entries of heart rate variability, in the groups in which they are shown."""

from cardioreflex.analysis.catalogue.variability.special import BREATHING, LONG, MICROVARIATION
from cardioreflex.analysis.catalogue.variability.spectral import (
    AUTOREGRESSIVE,
    NONLINEAR,
    OVERALL_ASSESSMENT,
    SPECTRUM,
)
from cardioreflex.analysis.catalogue.variability.time_domain import BAEVSKY, GEOMETRY, TIME

VARIABILITY_GROUPS = (
    TIME,
    LONG,
    GEOMETRY,
    BAEVSKY,
    SPECTRUM,
    AUTOREGRESSIVE,
    NONLINEAR,
    OVERALL_ASSESSMENT,
    BREATHING,
    MICROVARIATION,
)
VARIABILITY_ENTRIES = tuple(entry for group in VARIABILITY_GROUPS for entry in group.entries)

__all__ = [
    "AUTOREGRESSIVE",
    "BREATHING",
    "LONG",
    "MICROVARIATION",
    "SPECTRUM",
    "TIME",
    "VARIABILITY_ENTRIES",
    "VARIABILITY_GROUPS",
]
