"""The signal check, and the choice of one channel among several."""

import numpy as np

from cardioreflex.ecg.signal_check import Quality, SignalCheck, check_signal
from cardioreflex.engine.entries import Header
from cardioreflex.exam import Samples

_WINDOW_S = 8
_FIRST_CHECK_S = 4
# A running exam keeps every channel until one can be read, but no longer than this.
_PATIENCE_S = 120
_RANKS = {Quality.POOR: 0, Quality.FAIR: 1, Quality.GOOD: 2}


class LeadChoice:
    """Checks the latest signal once a second, and follows its best channel unless the operator names one."""

    def __init__(self, header: Header, named: int | None = None) -> None:
        self.channel = named or 0
        self.check: SignalCheck | None = None
        self.is_settled = not header.channels
        self._header = header
        self._is_named = named is not None or len(header.channels) == 1
        self._recent: Samples = np.empty((0, len(header.channels)), np.float32)
        self._unchecked = 0
        self._since_start = 0

    def name(self, channel: int) -> None:
        """Take the operator's choice, if it is not too late."""
        if not self.is_settled:
            self.channel, self.check, self._is_named = channel, None, True

    def feed(self, ecg: Samples, *, started: bool) -> None:
        """Take samples × channels; `started` says that the exam is past its signal check."""
        if self.is_settled:
            return
        fs = self._header.fs
        self._since_start += len(ecg) if started else 0
        if started and (self._is_named or self._is_found() or self._since_start > _PATIENCE_S * fs):
            self.is_settled = True
            return
        self._recent = np.concatenate([self._recent, ecg])[-round(_WINDOW_S * fs) :]
        self._unchecked += len(ecg)
        if self._unchecked < fs or len(self._recent) < _FIRST_CHECK_S * fs:
            return
        self._unchecked = 0
        calibrated = self._header.calibrated
        self.check = check_signal(self._recent[:, self.channel], fs, calibrated)
        # Once a whole window is in, only a plainly better channel takes over, or equals would alternate.
        to_beat = self.check.quality if self._has_whole_window() else Quality.POOR
        if not self._is_named and to_beat is not Quality.GOOD:
            best = check_signal(self._recent, fs, calibrated)
            if _RANKS[best.quality] > _RANKS[to_beat]:
                self.channel, self.check = best.channel, best

    def _has_whole_window(self) -> bool:
        return len(self._recent) >= round(_WINDOW_S * self._header.fs)

    def _is_found(self) -> bool:
        return self._has_whole_window() and self.check is not None and self.check.quality is not Quality.POOR
