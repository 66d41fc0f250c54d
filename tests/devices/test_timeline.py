"""Gaps, delay and the rate check, on a clock set by hand."""

import numpy as np
import pytest

from cardioreflex.devices.source import SourceInfo
from cardioreflex.devices.timeline import Stream, Timeline
from cardioreflex.exam import Origin
from cardioreflex.i18n import Text
from tests.support.clocks import HandClock

FS = 250
TICK_S = 0.04


class Rig:
    """A device whose samples are numbered, so that each can be checked against its place."""

    def __init__(self, wrap=256, **traits):
        self.clock = HandClock()
        info = SourceInfo("rig", FS, ("ECG",), True, Origin.DEVICE)
        self.line = Timeline(Stream(info, wrap, **traits), self.clock)
        self._wrap, self._sent, self._made = wrap, 0, 0.0

    def run(self, seconds, fs=FS, delivers=True):
        for _ in range(round(seconds / TICK_S)):
            self.clock.now_s += TICK_S
            self._made += fs * TICK_S
            if delivers:
                self.deliver(up_to=round(self._made))
            else:
                self.line.idle()

    def deliver(self, up_to):
        self.line.add(np.arange(self._sent, up_to, dtype=float)[:, np.newaxis])
        self._sent = up_to

    def freeze_host(self, seconds):
        self.clock.now_s += seconds
        self._made += FS * seconds

    def lose(self):
        """Drop what was not delivered; the decoder sees that loss only modulo the counter's period."""
        if seen := (round(self._made) - self._sent) % self._wrap:
            self.line.add(np.full((seen, 1), np.nan))
        self._sent = round(self._made)

    def misplacement(self):
        """Return the count of lost samples, and by how many the last sample is off its place."""
        samples = self.line.take(None).samples[:, 0]
        return np.isnan(samples).sum(), len(samples) - 1 - samples[-1]


@pytest.mark.parametrize(("wrap", "seconds"), [(256, 0.6), (256, 1.6), (256, 3.2), (16, 1.6), (1, 1.6)])
def test_a_loss_longer_than_the_counter_shows_has_its_full_length(wrap, seconds):
    rig = Rig(wrap)
    rig.run(4)
    rig.run(seconds, delivers=False)
    rig.lose()
    rig.run(2)
    assert rig.misplacement() == (seconds * FS, 0)


def test_a_loss_of_exactly_one_turn_of_the_counter_is_found():
    rig = Rig()
    rig.run(4)
    rig.run(1, fs=256, delivers=False)
    rig.lose()
    rig.run(2)
    assert rig.misplacement() == (256, 0)


@pytest.mark.parametrize("wrap", [1, 16, 256])
def test_late_samples_are_not_lost_samples(wrap):
    rig = Rig(wrap)
    rig.run(4)
    rig.run(1.6, delivers=False)
    rig.run(4)
    rig.freeze_host(30)
    rig.run(2)
    assert rig.misplacement() == (0, 0)


def test_an_overflow_while_the_host_was_frozen_has_its_full_length():
    rig = Rig()
    rig.run(4)
    rig.freeze_host(10)
    rig.deliver(up_to=1124)
    rig.lose()
    rig.run(2)
    assert np.flatnonzero(np.isnan(rig.line.take(None).samples)).tolist() == list(range(1124, 3500))


def test_a_sender_frozen_along_with_the_host_has_lost_nothing():
    rig = Rig(wrap=1)
    rig.run(4)
    rig.clock.now_s += 3
    rig.run(2)
    assert rig.misplacement() == (0, 0)


@pytest.mark.parametrize(("fs", "wrap"), [(FS, 256), (20 * FS, 1)])
def test_a_sender_that_only_pauses_leaves_no_gap(fs, wrap):
    rig = Rig(wrap)
    rig.run(4, fs)
    rig.run(1.6, fs=0, delivers=False)
    rig.run(2, fs)
    assert rig.misplacement() == (0, 0)


def test_silence_is_reported_and_an_outage_keeps_the_clock_going():
    rig, unplugged = Rig(wrap=1), Text("unplugged", "отключено")
    rig.run(4)
    assert rig.line.take(None).problem is None
    rig.run(3, delivers=False)
    assert "stopped sending" in str(rig.line.take(None).problem)
    rig.line.break_off(unplugged)
    chunk = rig.line.take(None)
    assert (chunk.problem, np.isnan(chunk.samples).sum()) == (unplugged, (3 - 1.2) * FS)
    rig.freeze_host(2)
    rig.lose()
    rig.run(1)
    assert len(rig.line.take(None).samples) == (1.2 + 2) * FS
    chunk = rig.line.take(None)
    assert (chunk.problem, chunk.samples[0, 0]) == (None, 9 * FS)


def test_the_delay_is_the_latency_and_what_is_still_queued():
    rig = Rig(latency_s=0.64)
    rig.run(3)
    assert rig.line.take(FS).delay_s == pytest.approx(2.64)
    assert rig.line.take(None).delay_s == pytest.approx(0.64)
    rig.run(3, fs=50 * FS)
    assert rig.line.take(FS).delay_s == 0.64


@pytest.mark.parametrize(
    ("fs", "measured_fs", "said"),
    [
        (251.5, None, []),
        (256, 256, ["the measured rate is used"]),
        (230, 230, ["the measured rate is used"]),
        (220, None, ["220.0 Hz instead of 250 Hz"]),
        (5000, None, ["5000.0 Hz instead of 250 Hz"]),
    ],
)
def test_the_rate_is_checked_against_the_host(fs, measured_fs, said):
    rig = Rig()
    rig.run(40, fs)
    chunk = rig.line.take(None)
    assert chunk.measured_fs == pytest.approx(measured_fs, abs=0.1)
    assert all(words in str(note) for words, note in zip(said, chunk.notes, strict=True))


def test_an_unsteady_rate_or_one_the_clock_cannot_have_is_not_corrected():
    unsteady, crystal = Rig(), Rig(max_correction=0.03)
    for fs in (244, 228, 240, 232) * 2:
        unsteady.run(6, fs)
    crystal.run(40, 236)
    for chunk in (unsteady.line.take(None), crystal.line.take(None)):
        assert (chunk.measured_fs, ["may be wrong" in str(note) for note in chunk.notes]) == (None, [True])


def test_one_pause_does_not_change_the_rate():
    rig = Rig()
    rig.run(12)
    rig.run(0.32, fs=0, delivers=False)
    rig.run(30)
    chunk = rig.line.take(None)
    assert (chunk.measured_fs, chunk.notes) == (None, ())
