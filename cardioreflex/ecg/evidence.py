"""The evidence that a candidate is a beat, as a log-likelihood ratio: 0 is an even chance.

The weights were set on annotated records, with and without added noise. A weight, bonus or penalty is in
units of evidence; a height is a share of the beats nearby.
"""

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, running_quantile
from cardioreflex.ecg.candidates import Candidates
from cardioreflex.ecg.matched_filter import MatchedOutput
from cardioreflex.ecg.viterbi import CERTAIN

# The height and contrast of a burst that is as likely a beat as not, and the weight of the log of each.
_EVEN_HEIGHT, _HEIGHT_WEIGHT = 0.24, 5
_EVEN_CONTRAST, _CONTRAST_WEIGHT = 2.8, 6
# However small, a lone burst with the very shape of a beat is one.
_LONE_CORRELATION = 0.97
_LONE_DOMINANCE = 0.9
_LONE_CONTRAST = 8
_LONE_BONUS = 3
# In a fast run there is no quiet background to stand out from, but the shape recurs, best in a row.
_LARGE_HEIGHT = 0.5
_RECURRING_CORRELATIONS, _RECURRING_BONUSES = (0.92, 1), (0, 3.5)
_RUN_REACH, _RUN_QUANTILE = 4, 0.25  # three in four of nine large bursts
_RUN_CORRELATION = 0.955
_RUN_DOMINANCE = 0.7
_RUN_BONUS = 6
# A burst beside a much higher one is its P or T wave.
_WAVE_DOMINANCE, _WAVE_PENALTY = 0.6, 10
# The cap rises over these correlations. An unseen shape may fill a pause, but not split an interval.
_KNOWN_CORRELATIONS = (0.85, 0.97)
_MOST_FOR_UNSEEN_SHAPE = 3.5


def weigh_bursts(candidates: Candidates, which: Positions, correlation: Numbers) -> Numbers:
    """Weigh envelope bursts of any shape, given the correlation of each with the nearest template."""
    height, contrast = candidates.height[which], candidates.contrast[which]
    dominance = candidates.dominance[which]
    lone = (correlation > _LONE_CORRELATION) & (dominance > _LONE_DOMINANCE) & (contrast > _LONE_CONTRAST)
    tall = _HEIGHT_WEIGHT * np.log(height / _EVEN_HEIGHT) + _LONE_BONUS * lone
    large = height > _LARGE_HEIGHT
    recurs = np.interp(correlation, _RECURRING_CORRELATIONS, _RECURRING_BONUSES) * large
    in_run = running_quantile(correlation[large], _RUN_REACH, _RUN_QUANTILE) > _RUN_CORRELATION
    recurs[large] += _RUN_BONUS * in_run * (dominance[large] > _RUN_DOMINANCE)
    distinct = _CONTRAST_WEIGHT * np.log(contrast / _EVEN_CONTRAST) + recurs
    p_or_t_wave = _WAVE_PENALTY * np.maximum(_WAVE_DOMINANCE - dominance, 0)
    most = np.interp(correlation, _KNOWN_CORRELATIONS, [_MOST_FOR_UNSEEN_SHAPE, CERTAIN])
    return np.minimum(np.minimum(tall, distinct) - p_or_t_wave, most)


# The height of a peak that is as likely a beat as not rises with the noise, to about half a beat.
_EVEN_PEAK, _EVEN_PEAK_PER_NOISE, _HIGHEST_EVEN_PEAK = 0.3, 1.5, 0.48
_FULL_PEAK = 1.1  # more height is no more proof
_EXCESSIVE_PEAK, _EXCESS_DISCOUNT = 1.5, 4  # far too tall a peak is no dominant beat either
_OWN_VARIANCE = 0.03  # of the height: beats vary in size even without noise


def weigh_peaks(matched: MatchedOutput, peaks: Positions) -> Numbers:
    """Weigh peaks of the matched trace against its noise, taken as Gaussian."""
    height, noise = matched.trace[peaks], matched.noise(peaks)
    even = np.minimum(_EVEN_PEAK + _EVEN_PEAK_PER_NOISE * noise, _HIGHEST_EVEN_PEAK)
    margin = np.minimum(height, _FULL_PEAK) - even
    excess = np.maximum(height - _EXCESSIVE_PEAK, 0)
    return np.minimum(margin / (noise**2 + _OWN_VARIANCE) / (1 + _EXCESS_DISCOUNT * excess), CERTAIN + height)
