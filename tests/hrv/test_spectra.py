import numpy as np
import pytest

from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from tests.support.hrv_series import make_beats, measure, values, waves, with_premature_beats

MIX = ((30, 0.02, 1), (40, 0.097, 2), (25, 0.27, 3))


def assert_powers(found, vlf=450, lf=800, hf=312.5):
    for prefix in ("", "ar_"):
        assert found[f"{prefix}vlf"] == pytest.approx(vlf, rel=0.05, abs=5)
        assert found[f"{prefix}lf"] == pytest.approx(lf, rel=0.03, abs=5)
        assert found[f"{prefix}hf"] == pytest.approx(hf, rel=0.05, abs=5)
        assert found[f"{prefix}tp"] == pytest.approx(found["sdnn"] ** 2, rel=0.05)


def test_power_is_in_square_milliseconds():
    assert_powers(values(measure(make_beats(waves((50, 0.1, 0))))), 0, 1250, 0)


@pytest.mark.parametrize("mean_ms", [450, 600, 800, 1000, 1200, 1400])
def test_known_sinusoids_at_any_rate(mean_ms):
    assert_powers(values(measure(make_beats(np.rint(waves(*MIX, mean_ms=mean_ms))))))


@pytest.mark.parametrize(("mean_ms", "hz"), [(1000, 0.17), (1000, 0.38), (1200, 0.35), (1400, 0.31)])
def test_interpolation_loses_no_hf(mean_ms, hz):
    assert_powers(values(measure(make_beats(waves((30, hz, 1), mean_ms=mean_ms)))), 0, 0, 450)


@pytest.mark.parametrize("phase", [0, np.pi / 2])
def test_a_wave_of_only_three_cycles_keeps_its_power(phase):
    assert_powers(values(measure(make_beats(waves((40, 0.01, phase))))), 800, 0, 0)


@pytest.mark.parametrize("places", [[2, 297], range(10, 290, 20), [100, 102, 104, 106]])
def test_premature_beats_neither_add_nor_take_power(places):
    assert_powers(values(measure(with_premature_beats(np.rint(waves(*MIX)), list(places)))))


def test_a_gap_takes_no_power():
    assert_powers(
        values(
            measure(make_beats(np.rint(waves(*MIX)), unreadable=[UnreadableSpan(120, 144, SignalFault.GAP)]))
        )
    )


def test_a_drift_stays_out_of_lf_and_hf():
    rr_ms = waves(*MIX[1:])
    found = values(measure(make_beats(rr_ms + np.linspace(-80, 80, len(rr_ms)))))
    assert (found["lf"], found["hf"]) == pytest.approx((800, 312.5), rel=0.03)


def test_a_burst_at_the_very_start_counts_as_much_as_one_in_the_middle():
    beat = np.arange(300)
    for centre in (14, 150):
        rr_ms = 1000 + 80 * np.exp(-0.5 * ((beat - centre) / 5) ** 2) * np.sin(2 * np.pi * 0.26 * beat)
        assert values(measure(make_beats(rr_ms)))["hf"] == pytest.approx(rr_ms.var(), rel=0.05)


def test_total_power_of_noise_inside_the_bands_is_its_variance():
    rng = np.random.default_rng(0)
    parts = zip(np.full(80, 5), rng.uniform(0.01, 0.37, 80), rng.uniform(0, 7, 80), strict=True)
    found = values(measure(make_beats(waves(*parts, mean_ms=850))))
    assert (found["tp"], found["ar_tp"]) == pytest.approx([found["sdnn"] ** 2] * 2, rel=0.05)


def test_shares_ratios_and_peaks():
    found = values(measure(make_beats(waves(*MIX))))
    expected = {
        "vlf_pct": 28.8,
        "lf_pct": 51.2,
        "hf_pct": 20,
        "lf_nu": 71.9,
        "hf_nu": 28.1,
        "lf_hf": 2.56,
        "ic": 4,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.03)
    assert [found[f"{band}_peak"] for band in ("vlf", "lf", "hf")] == pytest.approx(
        [0.02, 0.097, 0.27], abs=0.001
    )


@pytest.mark.parametrize(
    ("length_s", "given"),
    [
        (30, ""),
        (55, ""),
        (60, "hf"),
        (115, "hf"),
        (120, "hf lf lf_nu lf_hf"),
        (235, "hf lf lf_nu lf_hf"),
        (240, "hf lf lf_nu lf_hf vlf tp ic hf_pct pars"),
    ],
)
def test_each_band_needs_its_length_give_or_take_a_beat(length_s, given):
    indices = measure(make_beats(waves(*MIX, length_s=length_s))).indices
    for key in ("hf", "lf", "lf_nu", "lf_hf", "vlf", "tp", "ic", "hf_pct", "pars"):
        assert (indices[key].value is not None) == (key in given.split())
        assert key in given.split() or "It needs" in str(indices[key].reason)


def test_the_drawn_spectra_hold_the_printed_power_and_name_their_method():
    result = measure(make_beats(waves(*MIX)))
    for spectrum in (result.fourier, result.autoregressive):
        assert np.trapezoid(spectrum.density, spectrum.frequency_hz) == pytest.approx(1562.5, rel=0.03)
    assert "4 Hz" in str(result.fourier.method)
    assert result.fourier.method.params["count"] >= 1024
    assert 8 <= result.autoregressive.method.params["order"] <= 20


def test_whiteness_passes_for_noise_and_fails_for_an_echo_beyond_the_highest_order():
    noise = np.random.default_rng(4).normal(0, 10, 625)
    assert "are white" in str(measure(make_beats(1000 + noise)).autoregressive.method)
    assert "not white" in str(measure(make_beats(1000 + noise[25:] + noise[:-25])).autoregressive.method)


def test_a_very_slow_heart_cautions_hf():
    assert "0.33 Hz" in str(measure(make_beats(waves(*MIX, mean_ms=1500))).indices["hf"].cautions[0])
