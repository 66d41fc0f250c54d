"""Phase against phase, on equal lengths, since most indices grow with the length of a record."""

from collections.abc import Sequence

from cardioreflex.analysis.hrv.excerpt import Excerpt, steady_window, take_excerpt
from cardioreflex.analysis.hrv.frequency_domain import measure_spectra
from cardioreflex.analysis.hrv.geometry import measure_baevsky
from cardioreflex.analysis.hrv.results import HF, Change, Comparison
from cardioreflex.analysis.hrv.time_domain import measure_time_domain
from cardioreflex.analysis.index import Index, complete
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Span
from cardioreflex.i18n import Message, msg
from cardioreflex.protocols import Activity

_KEYS = ("hr", "sdnn", "rmssd", "pnn50", "stress_index", "tp", "vlf", "lf", "hf", "lf_nu", "hf_nu", "lf_hf")


def compare_phases(beats: Beats, spans: Sequence[Span]) -> tuple[Comparison, ...]:
    """Set each steady phase beside the last supine rest before it, where both last at least a minute."""
    comparisons = []
    rest: tuple[Span, Excerpt] | None = None
    for span in spans:
        if span.phase.hrv not in ("supine", "steady"):
            continue
        excerpt = take_excerpt(beats, *steady_window(span))
        if excerpt.coverage.length_s + excerpt.series.slack_s < HF.shortest_s:
            continue
        if span.phase.hrv == "supine":
            rest = span, excerpt
        elif rest is not None:
            comparisons.append(_compare(beats, rest, (span, excerpt)))
    return tuple(comparisons)


def _compare(beats: Beats, rest: tuple[Span, Excerpt], later: tuple[Span, Excerpt]) -> Comparison:
    first, second = rest[1].coverage, later[1].coverage
    length_s = min(first.length_s, second.length_s)
    before = _measure(take_excerpt(beats, first.end_s - length_s, first.end_s))
    after = _measure(take_excerpt(beats, second.start_s, second.start_s + length_s))
    changes = {key: Change(before[key], after[key]) for key in _KEYS}
    notes: list[Message] = []
    fails = False
    if later[0].phase.activity is Activity.STAND and _rises(changes["lf"]) is False:
        fails = not _rises(changes["lf_nu"])
        notes.append(
            msg("LF does not rise on standing, in ms² or normalised units, as in diabetic neuropathy.")
            if fails
            else msg("LF does not rise on standing in ms², though it does in normalised units.")
        )
    if later[0].phase.activity is Activity.BREATHE:
        notes.append(msg("Slow paced breathing moves the breathing waves from HF into LF."))
    return Comparison(rest[0], later[0], length_s, changes, tuple(notes), fails)


def _rises(change: Change) -> bool | None:
    return None if change.difference is None else change.difference > 0


def _measure(excerpt: Excerpt) -> dict[str, Index]:
    if (reason := excerpt.withheld) is not None:
        return complete(_KEYS, [excerpt.measure_rate()], reason)
    spectra = measure_spectra(excerpt.series, excerpt.coverage.length_s, with_model=False)
    return complete(
        _KEYS,
        [*measure_time_domain(excerpt.series), *measure_baevsky(excerpt.series), *spectra.indices.values()],
    )
