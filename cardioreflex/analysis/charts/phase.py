"""Charts of one phase's variability. Each builder returns None where the phase has nothing to show."""

from collections.abc import Iterator

import numpy as np

from cardioreflex.analysis.charts.axes import fitted_axis, guide, number_axis, plain, zero_axis
from cardioreflex.analysis.charts.model import (
    Area,
    Axis,
    Bars,
    Chart,
    Label,
    Layer,
    Line,
    Points,
    Region,
    Tick,
    Tone,
)
from cardioreflex.analysis.hrv.results import BANDS, PhaseHrv, Spectrum
from cardioreflex.i18n import msg

_SHADES = (0.65, 0.35, 0.12)
_HIGHEST_HZ = 0.5
_MOST_POINTS = 3000


def spectrum_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart both spectra. Only the bands that the phase is long enough for are shaded."""
    if hrv.fourier is None:
        return None
    frequency_hz, density = hrv.fourier.frequency_hz, hrv.fourier.density
    shown = [band for band in BANDS if hrv.indices[band.key].value is not None]
    seen = frequency_hz >= shown[0].low_hz
    y = zero_axis(msg("Power, ms²/Hz"), density[seen], least_range=100)
    layers = [*_bands(hrv, hrv.fourier, y), Line(frequency_hz[seen], density[seen], legend=msg("Fourier"))]
    caption = hrv.fourier.method
    if (model := hrv.autoregressive) is not None:
        seen = model.frequency_hz >= shown[0].low_hz
        layers.append(
            Line(model.frequency_hz[seen], model.density[seen], Tone.SECOND, "dashed", msg("Autoregressive"))
        )
        caption = msg("{first} {second}", first=caption, second=model.method)
    return Chart(msg("Spectrum"), _frequency_axis(), y, tuple(layers), caption)


def _frequency_axis(high_hz: float = _HIGHEST_HZ) -> Axis:
    return number_axis(msg("Frequency, Hz"), 0, high_hz)


def _bands(hrv: PhaseHrv, spectrum: Spectrum, y: Axis) -> Iterator[Layer]:
    for band, shade in zip(BANDS, _SHADES, strict=True):
        if hrv.indices[band.key].value is None:
            continue
        inside = (spectrum.frequency_hz > band.low_hz) & (spectrum.frequency_hz < band.high_hz)
        x = np.concatenate([[band.low_hz], spectrum.frequency_hz[inside], [band.high_hz]])
        yield Area(x, np.interp(x, spectrum.frequency_hz, spectrum.density), shade)
        yield guide((band.high_hz, band.high_hz), (y.low, y.high))
        yield Label((band.low_hz + band.high_hz) / 2, y.high, plain(band.key.upper()), "below")


def band_share_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart each band's share of the total power."""
    layers: list[Layer] = []
    for place, (band, shade) in enumerate(zip(BANDS, _SHADES, strict=True)):
        share = hrv.indices[f"{band.key}_pct"]
        if share.value is None:
            return None
        layers.append(Bars(np.array([place], dtype=float), np.array([share.value]), 0.7, shade))
        layers.append(Label(place, share.value, plain(f"{share.format()} %")))
    ticks = tuple(Tick(place, plain(band.key.upper())) for place, band in enumerate(BANDS))
    x = Axis(msg("Band"), -0.6, len(BANDS) - 0.4, ticks)
    return Chart(msg("Shares of the bands"), x, number_axis(msg("Share of TP, %"), 0, 112), tuple(layers))


def histogram_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart the histogram of the NN intervals in Baevsky's 50 ms bins."""
    if hrv.histogram is None:
        return None
    edges_ms, share_pct = hrv.histogram
    filled = share_pct > 0
    bars = Bars(
        ((edges_ms[:-1] + edges_ms[1:]) / 2)[filled], share_pct[filled], float(edges_ms[1] - edges_ms[0])
    )
    x = fitted_axis(msg("NN, ms"), edges_ms, least_range=600)
    return Chart(msg("Histogram"), x, zero_axis(msg("Intervals, %"), share_pct, least_range=50), (bars,))


def poincare_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart each NN interval against the next, with the ellipse of the Poincaré plot."""
    if hrv.poincare is None:
        return None
    previous_ms, next_ms = hrv.poincare
    both_ms = np.concatenate(hrv.poincare)
    x = fitted_axis(msg("NN, ms"), both_ms, least_range=400)
    stride = len(previous_ms) // _MOST_POINTS + 1
    layers: list[Layer] = [
        guide((x.low, x.high), (x.low, x.high)),
        Points(previous_ms[::stride], next_ms[::stride]),
    ]
    sd1, sd2 = hrv.indices["sd1"].value, hrv.indices["sd2"].value
    if sd1 is not None and sd2 is not None:
        angle = np.linspace(0, 2 * np.pi, 73)
        along, across = np.sqrt(2) * sd2 * np.cos(angle), np.sqrt(2) * sd1 * np.sin(angle)
        layers.append(Line(previous_ms.mean() + along - across, next_ms.mean() + along + across, Tone.SECOND))
    y = number_axis(msg("Next NN, ms"), x.low, x.high)
    return Chart(msg("Poincaré plot"), x, y, tuple(layers), square=True)


def autocorrelation_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart the autocorrelation of the NN intervals."""
    if hrv.autocorrelation is None:
        return None
    lags = np.arange(len(hrv.autocorrelation), dtype=float)
    x = number_axis(msg("Lag, beats"), 0, float(lags[-1]))
    layers = (guide((x.low, x.high), (0, 0)), Line(lags, hrv.autocorrelation))
    return Chart(msg("Autocorrelation"), x, number_axis(msg("Correlation"), -1.05, 1.05), layers)


def rsa_correlation_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart the cross-correlation of respiration and RR, with the extreme that gives K."""
    if hrv.breathing is None:
        return None
    lag_s, correlation = hrv.breathing.lag_s, hrv.breathing.correlation
    best = [int(np.argmax(np.abs(correlation)))]
    x = number_axis(msg("Lag of RR behind respiration, s"), float(lag_s[0]), float(lag_s[-1]))
    layers = (
        guide((x.low, x.high), (0, 0)),
        Line(lag_s, correlation),
        Points(lag_s[best], correlation[best], "circle", Tone.SECOND, hrv.indices["rsa_k"].entry.name),
    )
    return Chart(
        msg("Respiration and RR: cross-correlation"), x, number_axis(msg("Correlation"), -1.05, 1.05), layers
    )


def rsa_spectra_chart(hrv: PhaseHrv) -> Chart | None:
    """Chart the spectra of RR and respiration on one axis, each scaled to its own peak above VLF."""
    if hrv.breathing is None or hrv.fourier is None:
        return None
    seen = hrv.fourier.frequency_hz >= BANDS[0].high_hz
    density = hrv.fourier.density[seen]
    layers = (
        Region(*hrv.breathing.band_hz, 0.25, legend=msg("Band of breathing")),
        Line(hrv.fourier.frequency_hz[seen], density / (density.max() or 1), legend=plain("RR")),
        Line(hrv.breathing.frequency_hz, hrv.breathing.density, Tone.SECOND, "dashed", msg("Respiration")),
    )
    x = _frequency_axis(max(_HIGHEST_HZ, hrv.breathing.band_hz[1] + 0.05))
    return Chart(msg("Respiration and RR: spectra"), x, number_axis(msg("Power / its peak"), 0, 1.1), layers)


def phase_charts(hrv: PhaseHrv) -> tuple[Chart, ...]:
    """Return every chart that the phase has."""
    builders = (
        spectrum_chart,
        band_share_chart,
        histogram_chart,
        poincare_chart,
        autocorrelation_chart,
        rsa_correlation_chart,
        rsa_spectra_chart,
    )
    return tuple(chart for build in builders if (chart := build(hrv)) is not None)
