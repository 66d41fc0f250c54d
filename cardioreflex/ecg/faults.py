"""Signal faults in the raw samples: gaps, and runs of one value that mean a flat line or clipping."""

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, find_runs
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan

# A clipped R peak is shorter than this, and leaves the beat readable.
_OVERLOAD_S = 0.16
# An idle converter flickers between a few neighbouring values.
_IDLE_LEVELS = 5
_FLAT_S = 0.3  # a live baseline is never constant for so long
# A coarse converter, or a generator, draws the line between most beats perfectly flat.
_HABITUAL_RUNS_PER_S, _FEWEST_HABITUAL_RUNS = 0.1, 2
_FLAT_ANYWAY_S = 2.0  # the limit then
_RAIL_DISTANCE = 0.2  # of the range: an extreme nearer the baseline is the baseline itself
# So many evenly spaced samples are enough for a median, and for a first look.
_MEDIAN_SAMPLES, _FIRST_LOOK_SAMPLES = 2000, 200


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
    low, high, baseline = live.min(), live.max(), np.median(live[:: len(live) // _MEDIAN_SAMPLES + 1])
    railed = ((values == low) | (values == high)) & (
        np.abs(values - baseline) > _RAIL_DISTANCE * (high - low)
    )
    brief_s = lengths_s[~railed & (lengths_s < _FLAT_ANYWAY_S)]
    habitual = len(brief_s) > max(_HABITUAL_RUNS_PER_S * len(live) / fs, _FEWEST_HABITUAL_RUNS)
    flat = lengths_s >= (_FLAT_ANYWAY_S if habitual else _FLAT_S)
    for (first, end), overloaded in zip(runs[railed | flat].tolist(), railed[railed | flat], strict=True):
        faults.append(
            UnreadableSpan(first / fs, end / fs, SignalFault.CLIPPING if overloaded else SignalFault.FLAT)
        )
    return sorted(faults)


def _is_idle(samples: Numbers) -> bool:
    # The thinned samples are a quick first look; a short ECG in a long silence could slip through them.
    return all(
        len(np.unique(part)) <= _IDLE_LEVELS
        for part in (samples[:: len(samples) // _FIRST_LOOK_SAMPLES + 1], samples)
    )


def _constant_runs(samples: Numbers, shortest: int) -> Positions:
    # Any such run fills a block of half its length, and few blocks start and end on one value.
    size = shortest // 2
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    blocks = blocks[blocks[:, 0] == blocks[:, -1]]
    if not (blocks == blocks[:, :1]).all(axis=1).any():
        return np.zeros((0, 2), dtype=np.intp)
    runs = find_runs(samples[1:] == samples[:-1]) + np.array([0, 1])
    return runs[runs[:, 1] - runs[:, 0] >= shortest]
