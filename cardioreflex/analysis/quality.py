"""Recording quality (unreadable time, share of NN intervals) and departures from the protocol."""

from collections import Counter

import numpy as np

from cardioreflex.analysis.findings import Quality
from cardioreflex.ecg.beats import NON_SINUS, RHYTHM_NAMES, Beats, Rhythm
from cardioreflex.exam import BeatLabel, Exam, Floats, Span
from cardioreflex.i18n import Wording, format_clock, msg, nmsg

# A file of intervals ends on a beat, up to one beat before its nominal length.
_SHORT_BY_S = 1.5
_WORTH_NAMING_S = 1.0  # less would print as no time at all


def assess_quality(beats: Beats, spans: tuple[Span, ...], dropouts_s: Floats) -> Quality:
    """Sum up the signal inside the phases; what happened between them does not matter."""
    windows = [(span.start_s, span.end_s) for span in spans]
    analysed_s = sum(end_s - start_s for start_s, end_s in windows)
    unreadable_s = _overlap_s([(one.start_s, one.end_s) for one in beats.unreadable], windows)
    counts: Counter[str] = Counter()
    nn_count = interval_count = 0
    for window in windows:
        first, last = np.searchsorted(beats.times, window)
        labels, numbers = np.unique(beats.labels[first:last], return_counts=True)
        counts.update(dict(zip(labels.tolist(), numbers.tolist(), strict=True)))
        intervals = beats.intervals.between(*window)
        nn_count += int(intervals.is_nn.sum())
        interval_count += len(intervals)
    beat_counts = {label.value: counts[label] for label in BeatLabel}
    if not interval_count:
        return Quality(analysed_s, unreadable_s, beat_counts, 0.0, None, msg("No heartbeats were found."))

    rhythm, rhythm_name = _describe_rhythm(beats, windows, analysed_s)
    nn_share = nn_count / interval_count
    summary = msg(
        "Readable {readable:.0f} % of {length}; {rhythm}; {beats}; usable intervals {nn:.0f} %.",
        readable=float(np.floor(100 * (1 - unreadable_s / analysed_s) + 1e-6)),
        length=format_clock(analysed_s),
        rhythm=rhythm_name,
        beats=_describe_beats(beat_counts, rhythm),
        nn=float(np.floor(100 * nn_share + 1e-6)),
    )
    mended_s = _overlap_s([one[:2] for one in beats.on_analysed_lead.unreadable], windows) - unreadable_s
    if mended_s >= _WORTH_NAMING_S:
        mended = msg("For {length} the beats were read from another lead.", length=format_clock(mended_s))
        summary = msg("{first} {second}", first=summary, second=mended)
    if len(dropouts_s):
        dropouts = msg(
            "Intervals too long for one heartbeat were left out: {count}, the longest {seconds:.1f} s. Only "
            "an ECG could show whether they are pauses or missed beats.",
            count=len(dropouts_s),
            seconds=float(dropouts_s.max()),
        )
        summary = msg("{first} {second}", first=summary, second=dropouts)
    return Quality(analysed_s, unreadable_s, beat_counts, nn_share, rhythm, summary, len(dropouts_s))


def note_short_phases(spans: tuple[Span, ...], beats: Beats) -> tuple[Wording, ...]:
    """Name the phases that were shorter than planned, but for those that were done again."""
    notes: list[Wording] = []
    for span in spans:
        phase = span.phase
        if span.abandoned and any(s.test.id == span.test.id and s.attempt > span.attempt for s in spans):
            continue
        if phase.duration_s is not None and span.duration_s < phase.duration_s - _SHORT_BY_S:
            actual, planned = format_clock(span.duration_s), format_clock(phase.duration_s)
        elif (
            phase.beats
            and (count := len(beats.intervals.between(span.start_s, span.end_s))) < phase.beats - 2
        ):
            actual, planned = str(count), str(phase.beats)
        else:
            continue
        notes.append(
            msg(
                "The phase “{phase}” is shorter than planned: {actual} of {planned}.",
                phase=phase.title,
                actual=actual,
                planned=planned,
            )
        )
    return tuple(notes)


def _describe_beats(counts: dict[str, int], rhythm: Rhythm) -> Wording:
    total = nmsg("{n} beat", "{n} beats", sum(counts.values()) - counts[BeatLabel.ARTEFACT])
    kinds = {
        BeatLabel.SUPRAVENTRICULAR: msg("{count} supraventricular", count=counts[BeatLabel.SUPRAVENTRICULAR]),
        BeatLabel.VENTRICULAR: msg("{count} ventricular", count=counts[BeatLabel.VENTRICULAR]),
        BeatLabel.OTHER: msg("{count} paced or other", count=counts[BeatLabel.OTHER]),
    }
    if rhythm in NON_SINUS:
        # The rhythm's name has said what these beats are.
        del kinds[BeatLabel.OTHER]
    found = [text for label, text in kinds.items() if counts[label]]
    return msg("{text} ({aside})", text=total, aside=found) if found else total


def _describe_rhythm(
    beats: Beats, windows: list[tuple[float, float]], analysed_s: float
) -> tuple[Rhythm, Wording]:
    """Return the rhythm of most of the time, and words that also name any episode of another."""
    other, other_s = beats.non_sinus_in(windows)
    if other is not None and other_s > analysed_s / 2:
        return other, RHYTHM_NAMES[other]
    ectopy_s = _overlap_s([one[:2] for one in beats.episodes if one.rhythm is Rhythm.ECTOPY], windows)
    rhythm = Rhythm.ECTOPY if ectopy_s > (analysed_s - other_s) / 2 else Rhythm.SINUS
    if other is None:
        return rhythm, RHYTHM_NAMES[rhythm]
    return rhythm, msg(
        "{rhythm}, but for {length} {other}",
        rhythm=RHYTHM_NAMES[rhythm],
        length=format_clock(other_s),
        other=RHYTHM_NAMES[other],
    )


def _overlap_s(segments: list[tuple[float, float]], windows: list[tuple[float, float]]) -> float:
    """Return the time inside the windows that the segments cover, counting shared time once."""
    total_s, reached_s = 0.0, float("-inf")
    for start_s, end_s in sorted(segments):
        start_s, reached_s = max(start_s, reached_s), max(end_s, reached_s)
        total_s += sum(max(min(end_s, high_s) - max(start_s, low_s), 0) for low_s, high_s in windows)
    return float(total_s)


def note_lead_switch(exam: Exam) -> tuple[Wording, ...]:
    """Say that a reviewer chose another lead, and whether that set any correction of beats aside."""
    recording = exam.edited_recording
    notes: list[Wording] = []
    if recording.analysed != exam.recording.analysed:
        notes.append(
            msg(
                "Lead {lead} was analysed, chosen in review in place of {first}.",
                lead=recording.channel_label,
                first=exam.recording.channel_label,
            )
        )
    if set_aside := len(exam.edits) - len(exam.beat_edits):
        notes.append(msg("Corrections of beats made on another lead do not apply: {count}.", count=set_aside))
    return tuple(notes)
