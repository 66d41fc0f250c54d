"""Two-point calibration of a mouth pressure sensor, and the check of its zero. The limits are ours."""

from typing import NamedTuple

import numpy as np

from cardioreflex.devices.wired.driver import SpareInput
from cardioreflex.errors import InputError
from cardioreflex.exam import Floats, Samples
from cardioreflex.i18n import Wording, msg
from cardioreflex.settings import MouthSensor

LEVEL_S = 2.0
# Whole cycles of both 50 and 60 Hz, and as long as the gauge averages.
_MEAN_S = 0.2
_LEAST_KNOWN_SHARE = 0.8
# An input this near an end of its range may be clipped.
_END_SHARE = 0.002
# Before there is a scale, noise can be judged only against the input's range.
_MOST_NOISE_SHARE = 0.01
# Together these stay within half the width of the gauge's band, which is 5 mmHg.
_MOST_NOISE_MMHG = 1.5
_MOST_DRIFT_MMHG = 3.0
_COARSEST_MMHG_PER_COUNT = 1.0
# A change under this many SDs may be noise alone.
_LEAST_CHANGE_SDS = 3.0
# The gauge must be able to show a strain that is too hard.
_LEAST_RANGE_MMHG = 50.0


class Level(NamedTuple):
    """A steady reading in counts, with the SD of its short means. The input's range is 0 to `top`."""

    counts: float
    sd: float
    top: int


class InputHistory:
    """The last `LEVEL_S` of a spare input, in counts."""

    def __init__(self, spare: SpareInput, fs: float) -> None:
        self.spare = spare
        self._mean_length = round(_MEAN_S * fs)
        self._counts: Floats = np.full(round(LEVEL_S / _MEAN_S) * self._mean_length, np.nan)

    @property
    def latest(self) -> float:
        """The present reading; NaN if samples are lost."""
        return float(self._counts[-self._mean_length :].mean())

    def add(self, samples: Samples) -> Floats:
        """Take samples × channels, and return the input's counts."""
        counts = (samples[:, self.spare.column].astype(np.float64) - self.spare.lowest) / self.spare.step
        self._counts = np.concatenate([self._counts, counts])[-len(self._counts) :]
        return counts

    def read_level(self) -> Level:
        """Return the reading, or raise `InputError` if it is missing or clipped."""
        rows, top = self._counts.reshape(-1, self._mean_length), self.spare.top
        if np.isfinite(rows).mean() < _LEAST_KNOWN_SHARE or np.isnan(rows).all(axis=1).any():
            raise InputError(msg("The sensor's signal is missing or broken. Wait a moment and try again."))
        means = np.nanmean(rows, axis=1)
        if means.min() <= _END_SHARE * top or means.max() >= (1 - _END_SHARE) * top:
            raise InputError(
                msg("The input is saturated. Check the sensor's wiring, its offset and its gain.")
            )
        return Level(float(means.mean()), float(means.std()), top)


def check_zero(zero: Level, mmhg_per_count: float | None) -> None:
    """Refuse a zero that is noisy or, with a scale from before, leaves too little range."""
    if zero.sd > (_MOST_NOISE_MMHG / abs(mmhg_per_count) if mmhg_per_count else _MOST_NOISE_SHARE * zero.top):
        raise InputError(msg("The zero is too noisy. Leave the mouthpiece open and still; check the wiring."))
    if mmhg_per_count:
        highest_mmhg = ((zero.top if mmhg_per_count > 0 else 0) - zero.counts) * mmhg_per_count
        if highest_mmhg < _LEAST_RANGE_MMHG:
            raise InputError(
                msg(
                    "The input would saturate at {highest:.0f} mmHg, and {least:.0f} are needed. Lower the "
                    "sensor's gain.",
                    highest=int(highest_mmhg),
                    least=_LEAST_RANGE_MMHG,
                )
            )


def find_scale(zero: Level, held: Level, mmhg: float) -> float:
    """Return the mmHg in a count, from a known pressure. It is negative for a sensor whose output falls."""
    change = held.counts - zero.counts
    if abs(change) < max(mmhg / _COARSEST_MMHG_PER_COUNT, _LEAST_CHANGE_SDS * zero.sd):
        raise InputError(
            msg("The reading has hardly changed. Check the tube, the sensor's gain and the choice of input.")
        )
    scale = mmhg / change
    if held.sd * abs(scale) > _MOST_NOISE_MMHG:
        raise InputError(
            msg("The reading is too noisy. Hold the pressure steady for two seconds, then press “Scale”.")
        )
    check_zero(zero, scale)
    return scale


def find_drift(history: InputHistory, sensor: MouthSensor) -> Wording | None:
    """Say why the sensor does not read zero, or None if it does."""
    try:
        level = history.read_level()
    except InputError:
        return msg("its input is saturated or has no signal")
    if level.sd * abs(sensor.mmhg_per_count) > _MOST_NOISE_MMHG:
        return msg("its reading is not steady")
    mmhg = (level.counts - sensor.zero_counts) * sensor.mmhg_per_count
    if abs(mmhg) > _MOST_DRIFT_MMHG:
        return msg("its zero has drifted to {mmhg:.0f} mmHg", mmhg=mmhg)
    return None
