"""Frequency-domain HRV: band powers, peaks and ratios of the Fourier and autoregressive spectra."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.catalogue.variability import AUTOREGRESSIVE, SPECTRUM
from cardioreflex.analysis.hrv.autoregressive import estimate_autoregressive
from cardioreflex.analysis.hrv.fourier import band_power, coarsen, estimate_fourier
from cardioreflex.analysis.hrv.results import BANDS, HF, LF, VLF, FrequencyBand, Spectrum
from cardioreflex.analysis.hrv.series import NNSeries
from cardioreflex.analysis.index import CONSTANT, TOO_FEW, Index, complete, ratio, too_short, withhold
from cardioreflex.i18n import msg

_KEYS = (*SPECTRUM.keys, *AUTOREGRESSIVE.keys)
_FEWEST_INTERVALS = 20
# All other indices need VLF, the slowest band.
_SLOWEST_BAND = dict.fromkeys(("hf", "hf_peak", "ar_hf"), HF) | dict.fromkeys(
    ("lf", "lf_peak", "ar_lf", "lf_nu", "hf_nu", "lf_hf"), LF
)


class Spectra(NamedTuple):
    """The spectral indices, and both spectra at their full resolution."""

    indices: dict[str, Index]
    fourier: Spectrum | None = None
    autoregressive: Spectrum | None = None


def measure_spectra(series: NNSeries, length_s: float, *, with_model: bool = True) -> Spectra:
    """Give each spectral index for which the record is long enough, and the reason for the others."""
    unreached = []
    for key in _KEYS:
        needed_s = _SLOWEST_BAND.get(key, VLF).shortest_s
        if length_s + series.slack_s < needed_s:
            unreached.append(withhold(key, too_short(needed_s, length_s)))
    if len(unreached) == len(_KEYS) or len(series) < _FEWEST_INTERVALS:
        return Spectra(complete(_KEYS, unreached, TOO_FEW))
    if not series.varies:
        zeros = [
            Index(entry.key, 0) for entry in SPECTRUM.entries + AUTOREGRESSIVE.entries if entry.unit == "ms2"
        ]
        return Spectra(complete(_KEYS, [*zeros, *unreached], CONSTANT))

    mean_nn_ms = float(series.rr_ms.mean())
    fourier = estimate_fourier(series)
    model = estimate_autoregressive(fourier, mean_nn_ms, length_s) if with_model else None
    indices = complete(
        _KEYS, [*_fourier_indices(fourier), *(_model_indices(model) if model else ()), *unreached]
    )
    if (highest_hz := 500 / mean_nn_ms) < HF.high_hz:
        caution = msg("A heart this slow cannot show waves above {highest:.2f} Hz.", highest=highest_hz)
        for key in ("hf", "ar_hf"):
            indices[key] = replace(indices[key], cautions=(caution,))
    return Spectra(indices, fourier, model)


def _fourier_indices(spectrum: Spectrum) -> Iterator[Index]:
    vlf, lf, hf = powers = [band_power(spectrum, band.low_hz, band.high_hz) for band in BANDS]
    drawn = coarsen(spectrum)
    yield Index("tp", sum(powers))
    for band, power in zip(BANDS, powers, strict=True):
        yield Index(band.key, power)
        yield ratio(f"{band.key}_pct", 100 * power, sum(powers))
        yield _peak(drawn, band)
    yield ratio("lf_nu", 100 * lf, lf + hf)
    yield ratio("hf_nu", 100 * hf, lf + hf)
    yield ratio("lf_hf", lf, hf)
    yield ratio("ic", vlf + lf, hf)


def _peak(spectrum: Spectrum, band: FrequencyBand) -> Index:
    """Take the highest local maximum: the slope of a neighbouring band's peak is no peak."""
    frequency_hz, density = spectrum.frequency_hz[1:-1], spectrum.density[1:-1]
    tops = (density > spectrum.density[:-2]) & (density >= spectrum.density[2:])
    tops &= (frequency_hz >= band.low_hz) & (frequency_hz < band.high_hz)
    if not tops.any():
        return withhold(f"{band.key}_peak", msg("The band has no peak."))
    return Index(f"{band.key}_peak", frequency_hz[tops][np.argmax(density[tops])])


def _model_indices(spectrum: Spectrum) -> Iterator[Index]:
    # The model was fitted without the waves slower than VLF, so what it spreads below that edge is VLF.
    powers = [band_power(spectrum, 0 if band is VLF else band.low_hz, band.high_hz) for band in BANDS]
    yield Index("ar_tp", sum(powers))
    for band, power in zip(BANDS, powers, strict=True):
        yield Index(f"ar_{band.key}", power)
