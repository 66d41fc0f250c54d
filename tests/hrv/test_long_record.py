from datetime import datetime
from functools import cache

import numpy as np
import pytest

from cardioreflex.analysis.charts import long_record_charts
from cardioreflex.analysis.hrv import hrv_to_json, measure_long_record
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from cardioreflex.exam import Exam, Patient, Recording
from cardioreflex.protocols import load_protocol
from tests.support.hrv_series import make_beats, make_span, measure, values

HOUR_S = 3600


@cache
def day_ms():
    """16 hours of 750 ± 10 ms, then 8 of 1000 ± 40 ms; each 5 minutes hold whole pairs."""
    return np.concatenate([np.tile([740, 760], 16 * 2400), np.tile([960, 1040], 8 * 1800)])


def holter(beats):
    return measure(beats, protocol="holter")


def long_record(beats, started_at):
    exam = Exam(Patient(), load_protocol("holter"), Recording(), started_at=started_at)
    return measure_long_record(exam, beats, make_span(0, beats.times[-1], "holter"))


def test_sdann_and_the_sdnn_index_of_a_built_day():
    result = holter(make_beats(day_ms()))
    found = values(result)
    assert found["sdann"] == pytest.approx(np.std([750] * 192 + [1000] * 96, ddof=1))
    assert found["sdnn_index"] == pytest.approx((2 * 10 * np.sqrt(400 / 399) + 40 * np.sqrt(300 / 299)) / 3)
    assert found["ulf"] == pytest.approx(np.var([750] * 76_800 + [1000] * 28_800), rel=0.01)
    assert result.gradable and "pars" not in found


@pytest.mark.parametrize(("hours", "given"), [(17.9, False), (18, True)])
def test_long_indices_need_18_hours(hours, given):
    result = holter(make_beats(day_ms()[np.cumsum(day_ms()) <= 1000 * HOUR_S * hours]))
    assert result.gradable == (result.indices["sdann"].value is not None) == given
    assert result.indices["sdnn"].value is not None


@pytest.mark.parametrize(("lost_hours", "given"), [(4, True), (7, False)])
def test_lost_hours_are_allowed_while_18_remain(lost_hours, given):
    found = values(
        holter(
            make_beats(
                day_ms(), unreadable=[UnreadableSpan(HOUR_S, (1 + lost_hours) * HOUR_S, SignalFault.FLAT)]
            )
        )
    )
    assert found["sdann"] == (pytest.approx(250 * np.sqrt(0.6 * 0.4), rel=0.01) if given else None)


def test_the_slope_of_a_power_law():
    frequency = np.fft.rfftfreq(70_000)[1:]
    spectrum = frequency ** (-1.2 / 2) * np.exp(2j * np.pi * np.random.default_rng(0).random(len(frequency)))
    series = np.fft.irfft(np.append(0, spectrum))
    found = values(holter(make_beats(1000 + 30 * series / series.std())))
    assert found["spectral_slope"] == pytest.approx(-1.2, abs=0.05)


def test_indices_of_exponentially_spread_differences():
    # The difference of two exponential values with a mean of 20 ms falls off as exp(-t / 20 ms).
    found = values(holter(make_beats(800 + np.random.default_rng(0).exponential(20, 100_000))))
    assert found["logarithmic_index"] == pytest.approx(50, rel=0.06)
    assert found["differential_index"] == pytest.approx(2 * 20 * np.log(10), abs=2 * 7.8125)


def test_day_against_night_follows_the_clock():
    record = long_record(make_beats(day_ms()), datetime(2025, 3, 1, 7, 30))
    day_night = hrv_to_json(record)["day_night"]
    assert (day_night["hr"]["day"], day_night["hr"]["night"]) == pytest.approx((80, 60))
    assert (day_night["rmssd"]["day"], day_night["rmssd"]["night"]) == pytest.approx((20, 80))
    assert record.nights_s == ((16.5 * HOUR_S, 22.5 * HOUR_S),)
    assert record.trends.hr == pytest.approx([80] * 192 + [60] * 96, abs=0.05)
    midnight = next(tick for tick in long_record_charts(record)[0].x.ticks if str(tick.label) == "00:00")
    assert midnight.value == 16.5 * HOUR_S


def test_without_a_start_time_there_is_no_day_or_night():
    record = long_record(make_beats(day_ms()), None)
    assert record.day_night == {}
    assert "start time" in str(record.day_night_note)


def test_a_day_analysed_as_a_rest_is_ungraded_and_skips_entropy():
    result = measure(make_beats(day_ms(), ectopic=range(50, 100_000, 70)))
    assert not result.gradable
    assert "short-term" in str(result.indices["sampen"].reason)
    assert result.indices["max_nn"].value == pytest.approx(1040)
