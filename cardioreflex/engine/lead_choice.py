"""The signal check, and the choice of the lead to analyse."""

import numpy as np

from cardioreflex.ecg.signal_check import SignalCheck, SignalQuality, check_signal
from cardioreflex.engine.entries import Header
from cardioreflex.exam import Samples

_WINDOW_S = 8
_FIRST_CHECK_S = 4
# A running exam goes on looking for a lead that can be read, but no longer than this.
_PATIENCE_S = 120
_RANKS = {SignalQuality.POOR: 0, SignalQuality.FAIR: 1, SignalQuality.GOOD: 2}


class LeadChoice:
    """Checks the latest ECG once a second, and follows its best lead unless the operator names one.

    `lead` and `named` are positions among the header's channels.
    """

    def __init__(self, header: Header, named: int | None = None) -> None:
        self._leads = list(header.exam.recording.leads)
        self.lead = header.exam.recording.analysed if named is None else named
        self.check: SignalCheck | None = None
        self.is_settled = not self._leads
        self._header = header
        self._is_named = named is not None or len(self._leads) == 1
        self._recent: Samples = np.empty((0, len(header.channels)), np.float32)
        self._unchecked = 0
        self._since_start = 0

    def name(self, lead: int) -> None:
        """Take the operator's choice, if it is not too late."""
        if not self.is_settled and lead in self._leads:
            self.lead, self.check, self._is_named = lead, None, True

    def feed(self, samples: Samples, *, started: bool) -> None:
        """Take samples × channels; `started` says that the exam is past its signal check."""
        if self.is_settled:
            return
        fs, channels = self._header.fs, self._header.channels
        self._since_start += len(samples) if started else 0
        if started and (self._is_named or self._is_found() or self._since_start > _PATIENCE_S * fs):
            self.is_settled = True
            return
        self._recent = np.concatenate([self._recent, samples])[-round(_WINDOW_S * fs) :]
        self._unchecked += len(samples)
        if self._unchecked < fs or len(self._recent) < _FIRST_CHECK_S * fs:
            return
        self._unchecked = 0
        self.check = check_signal(self._recent[:, self.lead], fs, channels[self.lead].calibrated)
        # Once a whole window is in, only a plainly better lead takes over, or equals would alternate.
        to_beat = self.check.quality if self._has_whole_window() else SignalQuality.POOR
        if not self._is_named and to_beat is not SignalQuality.GOOD:
            calibrated = all(channels[lead].calibrated for lead in self._leads)
            best = check_signal(self._recent[:, self._leads], fs, calibrated)
            if _RANKS[best.quality] > _RANKS[to_beat]:
                self.lead, self.check = self._leads[best.channel], best

    def _has_whole_window(self) -> bool:
        return len(self._recent) >= round(_WINDOW_S * self._header.fs)

    def _is_found(self) -> bool:
        return (
            self._has_whole_window()
            and self.check is not None
            and self.check.quality is not SignalQuality.POOR
        )
