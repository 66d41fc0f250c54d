import numpy as np
import pytest

from cardioreflex.ecg import SignalFault
from cardioreflex.ecg.signal_check import SignalQuality, check_signal
from tests.support.drawn_ecg import draw, regular

ECG = draw(regular(75, 8, variability=0), 500)
NOISE = np.random.default_rng(1).normal(size=len(ECG))


def test_a_clean_signal_is_good_and_needs_no_advice():
    check = check_signal(ECG, 500, calibrated=True)
    assert (check.quality, check.advice, check.inverted) == (SignalQuality.GOOD, (), False)
    assert check.rate_bpm == pytest.approx(75, abs=0.5)
    assert check.amplitude_mv == pytest.approx(1.25, abs=0.1)


def test_an_inverted_lead_is_named_but_still_good():
    check = check_signal(-ECG, 500, calibrated=True)
    assert (check.quality, check.inverted) == (SignalQuality.GOOD, True)
    assert "point down" in str(check.advice[0])


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_named_by_its_frequency(mains_hz):
    check = check_signal(ECG + 0.4 * np.sin(2 * np.pi * mains_hz * np.arange(len(ECG)) / 500), 500, True)
    assert (check.quality, check.hum_hz) == (SignalQuality.FAIR, mains_hz)
    assert [str(advice)[:18] for advice in check.advice] == [f"Mains hum at {mains_hz} Hz"]


@pytest.mark.parametrize(
    ("ecg", "word"),
    [(np.minimum(ECG, 0.5), "overloaded"), (ECG + 0.12 * NOISE, "noisy"), (0.1 * ECG, "small")],
)
def test_a_usable_signal_comes_with_its_remedy(ecg, word):
    check = check_signal(ecg, 500, calibrated=True)
    assert check.quality is SignalQuality.FAIR
    assert check.clipping == (word == "overloaded")
    assert [word in str(advice) for advice in check.advice] == [True]


def test_size_is_not_judged_without_calibration():
    check = check_signal(0.1 * ECG, 500, calibrated=False)
    assert (check.quality, check.amplitude_mv) == (SignalQuality.GOOD, None)


@pytest.mark.parametrize(
    ("ecg", "fault"),
    [
        (0 * ECG, SignalFault.FLAT),
        (np.nan * ECG, SignalFault.GAP),
        (NOISE, SignalFault.NOISE),
        (ECG[:0], None),
    ],
)
def test_a_signal_without_beats_is_poor(ecg, fault):
    check = check_signal(ecg, 500, calibrated=True)
    assert (check.quality, check.fault, check.rate_bpm, len(check.advice)) == (
        SignalQuality.POOR,
        fault,
        None,
        1,
    )


def test_the_cleanest_channel_is_chosen_and_not_the_largest():
    channels = np.column_stack([0 * ECG, 5 * NOISE, 3 * ECG + 0.1 * NOISE, ECG])
    assert check_signal(channels, 500, calibrated=True).channel == 3
