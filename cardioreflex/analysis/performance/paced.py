"""Whether breathing followed the pacer: by the respiration channel, the QRS complexes or the rhythm."""

import numpy as np

from cardioreflex.analysis.breathing_pace import PaceSpectrum, Wave, find_own_pace
from cardioreflex.analysis.evidence import Evidence, Performed, Source
from cardioreflex.analysis.hrv.respiration import breathing_rate
from cardioreflex.analysis.performance.signs import GRID_HZ, SURE, Grid, Sighting, Signs
from cardioreflex.analysis.qrs_shape import Series, remove_fit
from cardioreflex.exam import SignalKind
from cardioreflex.i18n import msg

_PACE_TOLERANCE = 0.17
# The pacer's wave explains this share of a series that follows it. Free breathing gave 0.41 at most.
_FOLLOWS_SHARE = 0.5
_FOLLOWS_SIGNIFICANCE = 22.0
_ABSENT_SHARE = 0.3
# The rate swings slowly at rest too, so its wave must be clearer, and this large from trough to crest.
_RHYTHM_SHARE = 0.6
_RHYTHM_SWING_BPM = 4.0
# The rhythm has a pace of its own if one wave explains this share of it, and is this large.
_OWN_RHYTHM_SHARE = 0.4
_OWN_RHYTHM_SWING_BPM = 1.5
# The first and last breaths must be this share of the best, or the pacer was followed only in part.
_WEAKEST_BREATHS = 0.35
# The swing against that of the rest before it.
_SHALLOW, _DEEPER = 0.85, 1.2
_REST_S = 60.0
_FEWEST_REST_ROWS = 20

FOLLOW_THE_PACER = msg("Tell the patient: breathe with the pacer, slowly and as deeply as you can.")


def list_series(signs: Signs) -> dict[Source, Series]:
    """Return the series that can show breathing, the strongest kind of evidence first."""
    return {
        Source.RESPIRATION: signs.sensor(SignalKind.RESPIRATION),
        Source.QRS: signs.shapes,
        Source.RHYTHM: signs.rate_bpm,
    }


def check_pace(signs: Signs, start_s: float, end_s: float, asked: float) -> Evidence:
    """Judge the breathing between two moments against `asked` breaths a minute."""
    trace = None
    for source, series in list_series(signs).items():
        if (spectrum := PaceSpectrum.of(series.between(start_s, end_s))) is None:
            continue
        wave = spectrum.best(asked * (1 - _PACE_TOLERANCE), asked * (1 + _PACE_TOLERANCE))
        shown: tuple[Source, Series] | None = None if source is Source.RHYTHM else (source, wave.trace)
        trace = trace or shown
        if _strength(source, wave) >= 1 and _lasts(wave):
            return _judge_depth(source, wave, series.between(start_s - _REST_S, start_s), shown or trace)
        own = _own_pace(source, signs, spectrum, start_s, end_s) if wave.share < _ABSENT_SHARE else None
        if own is not None and abs(own / asked - 1) > _PACE_TOLERANCE:
            detail = msg(
                "The patient breathed about {pace:.0f} times a minute, not {asked:.0f}.",
                pace=own,
                asked=asked,
            )
            shown = shown and (source, spectrum.best(own / 1.3, own * 1.3).trace)
            return Evidence(Performed.CONTRADICTED, source, detail, FOLLOW_THE_PACER, trace=shown or trace)
    return Evidence(advice=FOLLOW_THE_PACER, trace=trace)


def find_paced(signs: Signs, cycle_s: float, length_s: float) -> dict[Source, list[Sighting]]:
    """Return where each series follows the pacer best, from the first breath to the last."""
    found = {}
    for source, series in list_series(signs).items():
        starts_s = np.arange(signs.start_s, signs.end_s - length_s + cycle_s, cycle_s)
        spectra = (
            PaceSpectrum.of(series.between(at, at + length_s), np.array([60 / cycle_s])) for at in starts_s
        )
        waves = [spectrum.best() for spectrum in spectra if spectrum]
        best = max(waves, key=lambda wave: _strength(source, wave), default=None)
        if best is not None and (strength := _strength(source, best)) >= 1:
            grid = Grid(Series(series.times_s, series.values @ best.weights[:, None]))
            strength = (
                min(strength, SURE - 0.01) if source is Source.RHYTHM and best.share < 0.75 else strength
            )
            found[source] = [Sighting(strength, *_extent(grid, best, source is Source.RHYTHM))]
    return found


def _strength(source: Source, wave: Wave) -> float:
    strength = min(wave.share / _FOLLOWS_SHARE, wave.significance / _FOLLOWS_SIGNIFICANCE)
    if source is Source.RHYTHM and wave.share < _RHYTHM_SHARE:
        return 0.0
    return min(strength, _swing(wave) / _RHYTHM_SWING_BPM) if source is Source.RHYTHM else strength


def _swing(wave: Wave) -> float:
    """Return the sine's size from trough to crest."""
    return float(np.sqrt(8 * wave.share) * wave.trace.values.std())


def _lasts(wave: Wave) -> bool:
    times_s, values = wave.trace
    turned = values * np.exp(2j * np.pi * times_s * wave.per_minute / 60)
    sizes = [abs(third.mean()) for third in np.array_split(turned, 3)]
    return min(sizes) >= _WEAKEST_BREATHS * max(sizes)


def _own_pace(
    source: Source, signs: Signs, spectrum: PaceSpectrum, start_s: float, end_s: float
) -> float | None:
    if source is Source.RESPIRATION:
        return breathing_rate(signs.recording, start_s, end_s)
    if source is Source.QRS:
        return find_own_pace(signs.shapes.between(start_s, end_s))
    wave = spectrum.best()
    return (
        wave.per_minute if wave.share >= _OWN_RHYTHM_SHARE and _swing(wave) >= _OWN_RHYTHM_SWING_BPM else None
    )


def _judge_depth(source: Source, wave: Wave, rest: Series, trace: tuple[Source, Series] | None) -> Evidence:
    """Compare with the rest, except by the rhythm, whose swing is the very thing under test."""
    detail = msg("The patient breathed {pace:.1f} times a minute.", pace=wave.per_minute)
    if source is not Source.RHYTHM and len(rest.times_s) >= _FEWEST_REST_ROWS:
        at_rest = remove_fit(rest.values @ wave.weights, np.vander(np.linspace(-1, 1, len(rest.times_s)), 5))
        # The median deviation passes over a sigh or a movement.
        depth = np.median(np.abs(wave.trace.values)) / max(np.median(np.abs(at_rest)), 1e-9)
        if depth < _SHALLOW:
            shallow = msg("The patient kept the pace, but breathed less deeply than at rest.")
            return Evidence(Performed.UNCONFIRMED, source, shallow, FOLLOW_THE_PACER, trace=trace)
        if depth >= _DEEPER:
            detail = msg(
                "The patient breathed {pace:.1f} times a minute, deeper than at rest.", pace=wave.per_minute
            )
    return Evidence(Performed.CONFIRMED, source, detail, trace=trace)


def _extent(grid: Grid, wave: Wave, snap: bool) -> tuple[float, float]:
    """Follow a wave both ways while it keeps half its size and its step."""
    cycle_s, times_s = 60 / wave.per_minute, grid.times_s
    swing = np.nan_to_num(grid.values[:, 0] - grid.level(-cycle_s / 2, cycle_s / 2))
    turned = swing * np.exp(2j * np.pi * times_s / cycle_s)
    first, end = np.searchsorted(times_s, wave.trace.times_s[[0, -1]])
    mean, middle = turned[first:end].mean(), (first + end) // 2
    climb = np.cumsum((turned / mean).real - 0.5)
    start_s, end_s = times_s[np.argmin(climb[: middle + 1])], times_s[middle + np.argmax(climb[middle:])]
    if snap:
        # Cycles are counted from the mark, so it goes to the nearest start of a breath: the lowest rate.
        trough_s = (np.angle(mean) / (2 * np.pi) + 0.5) * cycle_s
        start_s = trough_s + round((start_s - trough_s) / cycle_s) * cycle_s
        start_s += cycle_s * (start_s < -cycle_s / 4)
    return float(max(start_s, 1 / GRID_HZ)), float(end_s)
