"""Faults that show in the raw samples: lost ones, a flat line, an overloaded amplifier."""

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, find_runs
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan

# A clipped R peak is shorter than this, and leaves the beat readable.
_OVERLOAD_S = 0.16
# An idle converter flickers between a few neighbouring values.
_IDLE_LEVELS = 5
_FLAT_S = 0.3
_FLAT_ANYWAY_S = 2.0


def find_faults(samples: Numbers, fs: float) -> list[UnreadableSpan]:
    """Return the faulty spans in order."""
    known = np.isfinite(samples)
    faults = [
        UnreadableSpan(first / fs, end / fs, SignalFault.GAP) for first, end in find_runs(~known).tolist()
    ]
    if not faults and len(samples) and _is_idle(samples):
        return [UnreadableSpan(0.0, len(samples) / fs, SignalFault.FLAT)]
    runs = _constant_runs(samples, round(_OVERLOAD_S * fs))
    runs = runs[known[runs[:, 0]]]
    if not len(runs):
        return faults
    values, lengths_s = samples[runs[:, 0]], (runs[:, 1] - runs[:, 0]) / fs
    live = samples[known]
    low, high, baseline = live.min(), live.max(), np.median(live[:: len(live) // 2000 + 1])
    railed = ((values == low) | (values == high)) & (np.abs(values - baseline) > 0.2 * (high - low))
    # A coarse converter, or a generator, draws the line between most beats perfectly flat.
    brief_s = lengths_s[~railed & (lengths_s < _FLAT_ANYWAY_S)]
    habitual = len(brief_s) > max(0.1 * len(live) / fs, 2)
    flat = lengths_s >= (_FLAT_ANYWAY_S if habitual else _FLAT_S)
    for (first, end), overloaded in zip(runs[railed | flat].tolist(), railed[railed | flat], strict=True):
        faults.append(
            UnreadableSpan(first / fs, end / fs, SignalFault.CLIPPING if overloaded else SignalFault.FLAT)
        )
    return sorted(faults)


def merge_spans(spans: list[UnreadableSpan], within_s: float = 0.0) -> tuple[UnreadableSpan, ...]:
    """Put spans in order, and join those of one cause that meet."""
    joined: list[UnreadableSpan] = []
    for span in sorted(spans):
        last = joined[-1] if joined else None
        if last and last.cause is span.cause and span.start_s <= last.end_s + within_s:
            joined[-1] = last._replace(end_s=max(last.end_s, span.end_s))
        else:
            joined.append(span)
    return tuple(joined)


def _is_idle(samples: Numbers) -> bool:
    # The thinned samples are a quick first look; a short ECG in a long silence could slip through them.
    return all(
        len(np.unique(part)) <= _IDLE_LEVELS for part in (samples[:: len(samples) // 200 + 1], samples)
    )


def _constant_runs(samples: Numbers, shortest: int) -> Positions:
    runs = find_runs(samples[1:] == samples[:-1]) + np.array([0, 1])
    return runs[runs[:, 1] - runs[:, 0] >= shortest]
