from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from cardioreflex.devices import pace
from cardioreflex.devices.clock_only import ClockOnly
from cardioreflex.devices.replay import Replay
from cardioreflex.exam import Origin, Recording, RRSeries
from cardioreflex.exam.signals import RESPIRATION, Channel
from tests.support.boards import read_until
from tests.support.clocks import HandClock


def play(recording):
    replay = Replay(recording, speed=None)
    return replay.open(), read_until(replay, lambda chunks: chunks[-1].ended)


def test_an_ecg_is_played_whole_with_its_respiration_brought_to_its_rate():
    ecg = np.arange(450, dtype=np.float32)
    signals = (
        Channel.lead("II").with_samples(ecg, 100),
        RESPIRATION.with_samples(np.arange(0, 460, 10.0), 10),
    )
    info, chunks = play(Recording(signals))
    assert (info.origin, info.channels) == (Origin.REPLAY, (Channel.lead("II"), RESPIRATION))
    np.testing.assert_array_equal(np.concatenate([chunk.samples[:, 0] for chunk in chunks]), ecg)
    np.testing.assert_allclose(np.concatenate([chunk.samples[:, 1] for chunk in chunks]), ecg, atol=1e-3)


def test_intervals_come_when_the_clock_passes_them():
    info, chunks = play(Recording(rr=RRSeries(np.array([0.8, 1.7, 3.0]), np.array([800.0, 900, 1300]))))
    assert info.channels == ()
    assert [chunk.rr.rr_ms.tolist() for chunk in chunks] == [[800], [900], [], [1300]]


def test_a_replayed_simulation_still_says_that_it_is_simulated():
    simulated = replace(Recording.of_lead(np.zeros(5), 100), origin=Origin.SIMULATED)
    assert play(simulated)[0].origin is Origin.SIMULATED


def test_a_paced_source_owes_what_the_clock_says_and_catches_up(monkeypatch):
    clock = HandClock()
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=clock, sleep=lambda _: None))
    source = ClockOnly(speed=2)
    assert source.read().samples.shape == (0, 0)
    clock.set(3)
    assert [len(source.read(250).samples) for _ in range(4)] == [250, 250, 100, 0]
