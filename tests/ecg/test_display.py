import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cardioreflex.ecg.display import SweepFilter, clean_strip

TIME_S = np.arange(5000) / 500
KEPT = np.sin(2 * np.pi * 10 * TIME_S)
SETTLED = slice(1500, 4000)


def sweep(samples, fs, **options):
    return SweepFilter(fs, **options).feed(samples)


@pytest.mark.parametrize(("clean", "tolerance"), [(clean_strip, 0.01), (sweep, 0.12)])
@pytest.mark.parametrize(("hum_hz", "mains_hz"), [(50, None), (60, None), (60, 60)])
def test_the_offset_and_hum_go_and_the_rest_stays(clean, tolerance, hum_hz, mains_hz):
    cleaned = clean(KEPT + 300 + np.sin(2 * np.pi * hum_hz * TIME_S), 500, mains_hz=mains_hz)
    assert_allclose(cleaned[SETTLED], KEPT[SETTLED], atol=tolerance)


@pytest.mark.parametrize("clean", [clean_strip, sweep])
def test_each_filter_can_be_switched_off(clean):
    raw = 3 + np.sin(2 * np.pi * 50 * TIME_S)
    assert_allclose(clean(raw, 500, baseline=False, hum=False), raw, atol=1e-6)
    assert_allclose(clean(raw, 500, baseline=False)[SETTLED], 3, atol=0.01)


@pytest.mark.parametrize("clean", [clean_strip, sweep])
@pytest.mark.parametrize("fs", [100, 500])
def test_lost_samples_stay_lost_and_spoil_no_others(clean, fs):
    raw = KEPT + 300
    raw[0] = raw[2000:3000] = np.nan
    cleaned = clean(raw, fs)
    assert_array_equal(np.isnan(cleaned), np.isnan(raw))
    assert np.nanmax(np.abs(cleaned)) < 1.6


def test_the_sweep_does_not_depend_on_its_chunks():
    raw = KEPT + 5
    raw[990:1010] = np.nan
    live = SweepFilter(500)
    chunks = [live.feed(chunk) for chunk in np.split(raw, [0, 1, 700, 1000, 1010, 1011])]
    assert_allclose(np.concatenate(chunks), sweep(raw, 500), atol=1e-6)
