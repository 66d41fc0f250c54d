"""HRV of one steady phase: runs the time-domain, spectral, nonlinear and respiratory measures."""

from dataclasses import replace

from cardioreflex.analysis.catalogue import variability as groups
from cardioreflex.analysis.hrv.assessment import check_stationarity, classify_rhythmogram, score_pars
from cardioreflex.analysis.hrv.correlation import autocorrelate, measure_autocorrelation
from cardioreflex.analysis.hrv.excerpt import Excerpt, steady_window, take_excerpt
from cardioreflex.analysis.hrv.fourier import coarsen
from cardioreflex.analysis.hrv.frequency_domain import measure_spectra
from cardioreflex.analysis.hrv.geometry import build_histogram, measure_baevsky, measure_geometry
from cardioreflex.analysis.hrv.long_record import explain_not_long, measure_long_indices
from cardioreflex.analysis.hrv.nonlinear import measure_complexity
from cardioreflex.analysis.hrv.poincare import build_poincare_plot, measure_poincare_plot
from cardioreflex.analysis.hrv.results import HF, PhaseHrv
from cardioreflex.analysis.hrv.rsa import derive_breathing_rate, measure_breathing_rate, measure_rsa
from cardioreflex.analysis.hrv.time_domain import measure_time_domain
from cardioreflex.analysis.index import CONSTANT, TOO_FEW, complete, too_short
from cardioreflex.ecg.beats import RHYTHM_NAMES, Beats
from cardioreflex.exam import Recording, SignalKind, Span
from cardioreflex.i18n import Message, format_clock, msg

_SHORT_KEYS = tuple(
    key
    for group in groups.VARIABILITY_GROUPS
    if group not in (groups.LONG, groups.BREATHING, groups.MICROVARIATION)
    for key in group.keys
)
# Pulsometry, PARS and the like describe a steady state, which a whole day is not.
_LONG_KEYS = (
    *groups.TIME.keys,
    *groups.LONG.keys,
    "triangular_index",
    "tinn",
    *groups.SPECTRUM.keys,
    "sd1",
    "sd2",
)
# Less than a few breaths shows where the rate lies, but not how it varies.
_SHORTEST_S = 30.0
_LEVEL_KEYS = ("hr", "mean_nn", "min_nn", "max_nn")
_GRADED_S = (240, 600)
_DRAWN_LAGS = 60
_JUMPS = msg(
    "The interval jumps again and again. Only an ECG could tell strong sinus arrhythmia from a wandering "
    "pacemaker."
)
_MAYBE_NOT_SINUS = msg("The norms hold only for sinus rhythm, and this one is in doubt.")


def measure_phase(recording: Recording, beats: Beats, span: Span) -> PhaseHrv:
    """Measure the variability of a phase, giving each index a value or a reason.

    Parameters
    ----------
    recording
        Only its respiration is used; without that there are no indices of respiratory arrhythmia.
    beats
        The beats of the whole recording, after edits.
    span
        The phase. One marked "long" gets the 24-hour indices in place of the short-term ones.
    """
    excerpt = take_excerpt(beats, *steady_window(span))
    result = _describe(span, excerpt)
    if result.withheld is None and recording.lead is None and excerpt.jumps_often:
        result = replace(result, ungraded=_MAYBE_NOT_SINUS, cautions=(*result.cautions, _JUMPS))
    if result.withheld is None:
        add_indices = _add_long_indices if span.phase.hrv == "long" else _add_short_indices
        result = add_indices(result, excerpt)
    if recording.find(SignalKind.RESPIRATION) is not None and span.phase.hrv != "long":
        result = _add_breathing(result, excerpt, recording)
    elif span.phase.hrv != "long" and (rate := derive_breathing_rate(recording, beats, *steady_window(span))):
        result = replace(result, indices=result.indices | {rate.key: rate})
    window_s = (excerpt.coverage.start_s, excerpt.coverage.end_s)
    return replace(
        result, indices={key: replace(index, window_s=window_s) for key, index in result.indices.items()}
    )


def _describe(span: Span, excerpt: Excerpt) -> PhaseHrv:
    """Return what is given however many intervals were left out: rate, histogram and Poincaré plot."""
    coverage, withheld = excerpt.coverage, excerpt.withheld
    keys = _LONG_KEYS if span.phase.hrv == "long" else _SHORT_KEYS
    summary = msg(
        "Analysed {length}; NN intervals: {count}; left out: {left_out} ({share:.1f} %).",
        length=format_clock(coverage.length_s),
        count=coverage.nn_count,
        left_out=coverage.left_out,
        share=100 * coverage.left_out_share,
    )
    return PhaseHrv(
        span,
        complete(keys, [excerpt.measure_rate()], withheld or TOO_FEW),
        coverage,
        summary,
        withheld,
        ungraded=withheld or _explain_ungraded(span, excerpt),
        cautions=() if withheld else _cautions(span, excerpt),
        histogram=None if excerpt.non_sinus else build_histogram(excerpt.series),
        poincare=None if excerpt.non_sinus else build_poincare_plot(excerpt.series),
    )


def _explain_ungraded(span: Span, excerpt: Excerpt) -> Message | None:
    if span.phase.hrv == "long":
        return explain_not_long(excerpt)
    if span.phase.hrv != "supine":
        return msg("The norms hold only for supine rest.")
    if span.runs_on:
        return msg("The next phase is not marked, so the rest may include a manoeuvre.")
    length_s, slack_s = excerpt.coverage.length_s, excerpt.series.slack_s
    if not _GRADED_S[0] - slack_s <= length_s <= _GRADED_S[1] + slack_s:
        return msg("The norms hold for 4 to 10 minutes; this is {length}.", length=format_clock(length_s))
    return None


def _cautions(span: Span, excerpt: Excerpt) -> tuple[Message, ...]:
    cautions = []
    start_s, end_s = steady_window(span)
    length_s = excerpt.coverage.length_s
    if length_s + excerpt.series.slack_s < HF.shortest_s:
        cautions.append(msg("Less than a minute was analysed, so the figures are rough."))
    elif length_s < 0.9 * (end_s - start_s):
        cautions.append(msg("The start or the end of the phase is unreadable and was not analysed."))
    if excerpt.rhythm is not None:
        cautions.append(msg("A segment was left out: {rhythm}.", rhythm=RHYTHM_NAMES[excerpt.rhythm]))
    return tuple(cautions)


def _add_short_indices(result: PhaseHrv, excerpt: Excerpt) -> PhaseHrv:
    series, length_s = excerpt.series, excerpt.coverage.length_s
    if length_s + series.slack_s < _SHORTEST_S:
        level = [index for index in measure_time_domain(series) if index.key in _LEVEL_KEYS]
        return replace(result, indices=complete(_SHORT_KEYS, level, too_short(_SHORTEST_S, length_s)))
    spectra = measure_spectra(series, length_s)
    autocorrelation = autocorrelate(series)
    found = [
        *measure_time_domain(series),
        *measure_geometry(series),
        *measure_baevsky(series),
        *spectra.indices.values(),
        *measure_poincare_plot(result.poincare),
        *measure_autocorrelation(autocorrelation),
        *measure_complexity(series),
    ]
    indices = complete(_SHORT_KEYS, found, TOO_FEW if series.varies or len(series) < 3 else CONSTANT)
    indices["rhythmogram_class"] = classify_rhythmogram(indices)
    indices["pars"], pars = score_pars(indices)
    if not result.gradable:
        # Paced breathing or standing alone would earn a healthy person the verdict of strain.
        indices["pars"], pars = replace(indices["pars"], remarks=()), None
    stationary, caution = check_stationarity(series)
    return replace(
        result,
        indices=indices,
        cautions=(*result.cautions, caution) if caution else result.cautions,
        stationary=stationary,
        fourier=spectra.fourier and coarsen(spectra.fourier),
        autoregressive=spectra.autoregressive and coarsen(spectra.autoregressive),
        autocorrelation=None if autocorrelation is None else autocorrelation[: _DRAWN_LAGS + 1],
        pars=pars,
    )


def _add_long_indices(result: PhaseHrv, excerpt: Excerpt) -> PhaseHrv:
    spectra = measure_spectra(excerpt.series, excerpt.coverage.length_s, with_model=False)
    found = [
        *measure_time_domain(excerpt.series),
        *measure_geometry(excerpt.series),
        *spectra.indices.values(),
        *measure_poincare_plot(result.poincare),
        *measure_long_indices(excerpt, spectra.fourier),
    ]
    return replace(
        result, indices=complete(_LONG_KEYS, found), fourier=spectra.fourier and coarsen(spectra.fourier)
    )


def _add_breathing(result: PhaseHrv, excerpt: Excerpt, recording: Recording) -> PhaseHrv:
    rate, peak = measure_breathing_rate(recording, *steady_window(result.span))
    reason = result.withheld or rate.reason
    if peak is None or reason is not None:
        return replace(
            result, indices=result.indices | complete(groups.BREATHING.keys, [rate], reason or TOO_FEW)
        )
    found, breathing = measure_rsa(recording, excerpt, peak, result.fourier)
    indices = result.indices | complete(groups.BREATHING.keys, [rate, *found])
    for key in ("hf", "hf_pct", "hf_nu", "lf_hf", "ar_hf"):
        if indices[key].value is not None:
            indices[key] = replace(indices[key], cautions=indices[key].cautions + rate.cautions)
    return replace(result, indices=indices, cautions=result.cautions + rate.cautions, breathing=breathing)
