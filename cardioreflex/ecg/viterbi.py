"""Viterbi selection: the sequence of candidates that best fits both the evidence and the rhythm.

A path gains the evidence of each beat on it, and pays for each interval by a capped log-normal cost round
the expected one. The search is Viterbi's (IEEE Trans Inf Theory 1967;13:260). Costs are in units of evidence.
"""

import math

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, find_runs, following, pad, running_quantile
from cardioreflex.exam import Flags

REFRACTORY_S = 0.2
# Evidence is in the units of a log likelihood. With this much, no rhythm can speak against a beat.
CERTAIN = 8.0

_FEWEST_LIKELY = 3  # beats that give one pair of intervals; with fewer, 1 s is expected
_SPREAD = 0.25  # standard deviation of log RR round the expected interval
# The cost is capped, since premature beats and pauses are real.
_MOST_FOR_EARLY = 2.5
_MOST_FOR_LATE = 3.5
# A candidate this soon after a beat may be its T wave, unless the heart is that fast anyway.
_T_WAVE_S = 0.36
_T_WAVE_SHARE = 0.7  # of the expected interval
_T_WAVE_COST_PER_S = 20
_LOOK_BACK = 10  # candidates: of the earlier ones only the best is tried
_FAR_S = 1e9  # a certain beat this far outside each end spares the search a special case

_STRONG = 3  # evidence enough to set the expected interval, and to prune its neighbours
_WEAK = 1  # evidence too little to split an interval
_OUTWEIGHED_BY = 4  # more than a better interval can win back
_ONE_INTERVAL = 1.25  # of the expected one: no room for another beat
# The expected interval is taken below the median, since missed beats lengthen some.
_EXPECTED_REACH, _EXPECTED_QUANTILE = 6, 0.4
_LONGEST_EXPECTED_S = 2  # 30 beats a minute


def select_beats(times_s: Numbers, evidence: Numbers) -> Positions:
    """Return the positions of the beats among the candidates, which are in order of time.

    The rhythm only settles what the evidence leaves open: a plain beat is kept however early it comes,
    and where nothing looks like a beat none is made up.
    """
    expected_s = _expected_intervals(times_s, evidence)
    live = np.flatnonzero(~_prune(times_s, evidence, expected_s))
    times_s, evidence = times_s[live], evidence[live]
    since_s = np.diff(pad(times_s, 1, 0, -np.inf))
    apart, crowded = since_s >= _T_WAVE_S, since_s < REFRACTORY_S
    chosen = (evidence >= CERTAIN) | ((evidence > 2 * _MOST_FOR_EARLY) & apart & following(apart))
    chosen &= ~crowded & ~following(crowded)
    times = [-_FAR_S, *times_s.tolist(), _FAR_S]
    gains, expected = [0.0, *evidence.tolist(), 0.0], [1.0, *expected_s[live].tolist(), 1.0]
    for first, end in find_runs(~chosen).tolist():
        part = slice(first, end + 2)
        for step in _best_path(times[part], gains[part], expected[part]):
            chosen[first + step - 1] = True
    return live[chosen]


def _prune(times_s: Numbers, evidence: Numbers, expected_s: Numbers) -> Flags:
    """Flag what cannot be on the best path, to spare the search: in a clean signal, all but the beats."""
    strong = np.flatnonzero(evidence > _STRONG)
    later = np.searchsorted(times_s[strong], times_s)
    strong_s, strengths = pad(times_s[strong], 1, 1, np.nan), pad(evidence[strong], 1, 1)
    since_s, until_s = times_s - strong_s[later], strong_s[later + 1] - times_s
    outweighed = (since_s < REFRACTORY_S) & (evidence < strengths[later] - _OUTWEIGHED_BY)
    outweighed |= (until_s < REFRACTORY_S) & (evidence < strengths[later + 1] - _OUTWEIGHED_BY)
    return outweighed | ((evidence < _WEAK) & (since_s + until_s < _ONE_INTERVAL * expected_s))


def _expected_intervals(times_s: Numbers, evidence: Numbers) -> Numbers:
    likely_s = times_s[evidence > _STRONG]
    likely_s = likely_s[np.diff(likely_s, prepend=-np.inf) >= REFRACTORY_S]
    if len(likely_s) < _FEWEST_LIKELY:
        return np.ones(len(times_s))
    # Pairs of intervals, since a premature beat and its pause add up to two typical ones.
    halves_s = (likely_s[2:] - likely_s[:-2]) / 2
    expected_s = running_quantile(halves_s, _EXPECTED_REACH, _EXPECTED_QUANTILE)
    return np.interp(times_s, likely_s[1:-1], np.minimum(expected_s, _LONGEST_EXPECTED_S))


def _best_path(times_s: list[float], gains: list[float], expected_s: list[float]) -> list[int]:
    """Return the inner steps of the best path from the first beat to the last."""
    totals, came_from = [0.0], [0]
    leader = 0
    for step in range(1, len(times_s)):
        oldest = max(step - _LOOK_BACK, 0)
        if totals[oldest] > totals[leader]:
            leader = oldest
        best, source = -math.inf, 0
        for earlier in (*range(step - 1, oldest - 1, -1), leader):
            if totals[earlier] > best:
                total = totals[earlier] - _cost(times_s[step] - times_s[earlier], expected_s[step])
                if total > best:
                    best, source = total, earlier
        totals.append(best + gains[step])
        came_from.append(source)
    path, step = [], came_from[-1]
    while step:
        path.append(step)
        step = came_from[step]
    return path


def _cost(interval_s: float, expected_s: float) -> float:
    if interval_s < REFRACTORY_S:
        return math.inf
    cost = 0.5 * (math.log(interval_s / expected_s) / _SPREAD) ** 2
    most = _MOST_FOR_LATE if interval_s > expected_s else _MOST_FOR_EARLY
    if cost > most:
        cost = most
    if interval_s < _T_WAVE_S:
        cost += _T_WAVE_COST_PER_S * max(min(_T_WAVE_S, _T_WAVE_SHARE * expected_s) - interval_s, 0)
    return cost
