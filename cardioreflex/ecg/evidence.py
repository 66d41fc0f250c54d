"""How strongly each thing seen speaks for a beat, on the scale of a log likelihood: 0 is an even chance.

The weights were set on annotated records, with and without added noise.
"""

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, running_quantile
from cardioreflex.ecg.candidates import Candidates
from cardioreflex.ecg.matched_filter import MatchedOutput
from cardioreflex.ecg.viterbi import CERTAIN

# The height and contrast of a burst that is as likely a beat as not.
_EVEN_HEIGHT = 0.24
_EVEN_CONTRAST = 2.8
# Enough to fill a pause, but not to split an interval.
_MOST_FOR_UNSEEN_SHAPE = 3.5
# Beats vary in size even without noise.
_OWN_VARIANCE = 0.03


def weigh_bursts(candidates: Candidates, which: Positions, correlation: Numbers) -> Numbers:
    """Weigh bursts of any shape, given the correlation of each to the nearest cluster."""
    height, contrast, dominance = (
        candidates.height[which],
        candidates.contrast[which],
        candidates.dominance[which],
    )
    # However small, a lone burst with the very shape of a beat is one.
    tall = 5 * np.log(height / _EVEN_HEIGHT) + 3 * ((correlation > 0.97) & (dominance > 0.9) & (contrast > 8))
    # In a fast run there is no quiet background to stand out from, but the shape recurs, best in a row.
    large = height > 0.5
    recurs = np.interp(correlation, [0.92, 1], [0, 3.5]) * large
    recurs[large] += 6 * (running_quantile(correlation[large], 4, 0.25) > 0.955) * (dominance[large] > 0.7)
    distinct = 6 * np.log(contrast / _EVEN_CONTRAST) + recurs
    p_or_t_wave = 10 * np.maximum(0.6 - dominance, 0)
    most = np.interp(correlation, [0.85, 0.97], [_MOST_FOR_UNSEEN_SHAPE, CERTAIN])
    return np.minimum(np.minimum(tall, distinct) - p_or_t_wave, most)


def weigh_peaks(matched: MatchedOutput, peaks: Positions) -> Numbers:
    """Weigh peaks of the matched trace against its noise. Far too tall a peak is no usual beat either."""
    height, noise = matched.trace[peaks], matched.noise(peaks)
    lead = np.minimum(height, 1.1) - np.minimum(0.3 + 1.5 * noise, 0.48)
    excess = np.maximum(height - 1.5, 0)
    return np.minimum(lead / (noise**2 + _OWN_VARIANCE) / (1 + 4 * excess), CERTAIN + height)
