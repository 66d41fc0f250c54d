from datetime import datetime, timedelta

import numpy as np
import pytest

from cardioreflex.errors import InputError
from cardioreflex.formats import AmbiguityError
from tests.support.recordings import make_rr_ms, notes_of, read_text, spell

RR = make_rr_ms()
END = np.cumsum(RR) / 1000
START = END - RR / 1000
BEATS = np.concatenate([[0], END])
ROW = np.arange(1, len(RR) + 1)
HR = np.rint(60_000 / RR)
NOON = datetime(2024, 3, 5, 12)


def stamps(seconds, zero=NOON):
    return [zero + timedelta(seconds=float(value)) for value in seconds]


SAME_SERIES = {
    "milliseconds": spell("{:.0f}", RR),
    "seconds": spell("{:.3f}", RR / 1000),
    "decimal commas": spell("{:.3f}", RR / 1000, comma=True),
    "short decimal commas": spell("{:g}", RR / 1000, comma=True),
    "milliseconds with a decimal comma": spell("{:.1f}", RR, comma=True),
    "a unit after a comma": spell("{:.3f}", RR / 1000, header="RR, с", comma=True),
    "a wrong unit in the title": spell("{:.3f}", RR / 1000, header="RR (ms)"),
    "grouped by commas": spell("{:,.0f}", RR, header="RR"),
    "grouped by points": spell("{:,.0f}", RR).replace(",", "."),
    "grouped by spaces": spell("{:,.0f}", RR).replace(",", " "),
    "grouped and quoted": spell('{:.3f},"{:,.0f}"', END, RR, header="time,rr"),
    "a strap's own unit": spell("{:.3f}", RR * 1.024, header="RR (1/1024 s)"),
    "exponents": spell("{:.6e}", RR),
    "units in the cells": spell("{:.0f} мс", RR),
    "trailing commas": spell("{:.0f},", RR),
    "along one line": ", ".join(f"{value:.0f}" for value in RR),
    "along one line with spaces": " ".join(f"{value / 1000:.3f}" for value in RR).replace(".", ","),
    "a count on top": spell("{:.0f}", RR, header=str(len(RR))),
    "a title about an ECG": spell("{:.0f}", RR, header="ЭКГ Иванова"),
    "a title about the rate": spell("{:.0f}", RR, header="Heart rate variability"),
    "a number in the title": spell("{:.0f}", RR, header="Patient\n1024\nRR"),
    "numbered rows": spell("{},{:.0f}", ROW, RR),
    "numbered rows from pandas": spell("{},{:.0f}", ROW - 1, RR, header=",0"),
    "numbered rows from R": spell('"{}" {:.0f}', ROW, RR, header='"rr"'),
    "a rate beside": spell("{};{:.0f};{:.0f}", ROW, HR, RR, header="№;ЧСС;R-R, МС"),
    "an untitled rate beside": spell("{}\t{:.0f}\t{:.0f}", ROW, HR, RR),
    "both units": spell("{:.2f},{:.0f}", RR / 1000, RR, header="rr_s,rr_ms"),
    "time of the end": spell("{:.3f},{:.0f}", END, RR, header="time_s,rr_ms"),
    "time of the start": spell("{:.3f},{:.0f}", START, RR, header="time_s,rr_ms"),
    "time in milliseconds": spell("{:.0f},{:.0f}", END * 1000, RR, header="time,rr"),
    "untitled time in milliseconds": spell("{:.0f},{:.0f}", END * 1000, RR),
    "time in minutes": spell("{:.6f};{:.0f}", END / 60, RR, header="Время;RR"),
    "time in samples": spell("{:.0f},{:.0f}", END * 500, RR, header="sample,rr_ms"),
    "time last": spell("{:.0f},{:.3f}", RR, END),
    "time in tenths": spell("{:.1f},{:.0f}", END, RR, header="t,RR"),
    "time in whole seconds": spell("{:.0f},{:.0f}", np.floor(END), RR, header="time,RR"),
    "newest first": spell("{:.3f},{:.0f}", END[::-1], RR[::-1], header="time,rr"),
    "an ibi file": spell("{:.3f} {:.3f}", END, RR / 1000),
    "an ibi file of a wristband": spell("{:.6f},{:.6f}", END, RR / 1000, header="1709632800.000000, IBI"),
    "spaces and decimal commas": spell("{:9.3f} {:5.0f}", END, RR, header="Время, с  RR, мс", comma=True),
    "titles with spaces": spell("{:.3f} {:.0f}", END, RR, header="Time (s) RR interval (ms)"),
    "titles with commas": spell("{:.3f},{:.0f}", END, RR, header="Время, с,RR, мс"),
    "all quoted": spell('"{:.3f}","{:.0f}"', END, RR, header='"time","rr"'),
    "quoted decimal commas": spell('"{:.3f}",{:.0f}', END, RR, header="time,rr", comma=True),
    "rows quoted whole": spell('"{:.3f},{:.0f}"', END, RR, header='"time,rr"'),
    "a comment for a header": spell("{:.3f} {:.0f}", END, RR, header="# time rr"),
    "a title and a row of units": spell("{:.3f};{:.0f}", END, RR, header="Иванов;45\n\nВремя;RR\nс;мс"),
    "empty rows": spell("{:.3f};{:.0f}\n;\n", END, RR, header="time;rr"),
    "a footer": spell("{:.3f};{:.0f}", END, RR, header="time;rr") + "Mean;960\n",
    "labels beside": spell("{:.3f}\tN\t{:.3f}\tN", END, RR / 1000),
    "ISO stamps": spell(
        "{:%Y-%m-%dT%H:%M:%S.%f};{:.0f}", stamps(START), RR, header="Phone timestamp;RR [ms]"
    ),
    "stamps to the second": spell("{:%Y-%m-%d %H:%M:%S},{:.0f}", stamps(END), RR),
    "stamps to the minute": spell("{:%d.%m.%Y %H:%M};{:.0f}", stamps(END), RR, header="Дата;RR"),
    "a clock over midnight": spell("{:%H:%M:%S.%f},{:.0f}", stamps(END + 43_150), RR, header="time,rr"),
    "Unix milliseconds": spell("{:.0f},{:.0f}", 1.7e12 + END * 1000, RR, header="timestamp,rr"),
    "stamps of radio packets": spell("{:.3f},{:.0f}", 1.7e9 + np.ceil(END / 0.99) * 0.99, RR, header="t,rr"),
    "beat times": spell("{:.3f}", BEATS),
    "beat times with decimal commas": spell("{:.3f}", BEATS, comma=True),
    "beat times under the title RR": spell("{:.3f}", BEATS, header="RR"),
    "beat times in milliseconds": spell("{:.0f}", BEATS * 1000, header="time_ms"),
    "numbered beat times": spell("{},{:.3f},sinus", [0, *ROW], BEATS, header="beat,time_s,label"),
}


@pytest.mark.parametrize("form", SAME_SERIES)
def test_every_way_to_write_a_series_gives_that_series(tmp_path, form):
    rr = read_text(tmp_path, SAME_SERIES[form]).recording.rr
    assert rr.rr_ms == pytest.approx(RR, abs=0.01)
    assert np.diff(rr.end_s) == pytest.approx(RR[1:] / 1000, abs=0.0021)
    assert rr.end_s[0] == pytest.approx(END[0], abs=1.0 if "whole seconds" in form else 0.06)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    text = spell("{:.3f};{:.0f}", END, RR, header="Ортопроба\nВРЕМЯ, С;ИНТЕРВАЛ RR, МС", comma=True)
    recording = read_text(tmp_path, text.replace("\n", ending).encode(encoding)).recording
    assert recording.channel_label == "ИНТЕРВАЛ RR, МС"
    assert recording.rr.end_s == pytest.approx(END)


def test_the_unit_taken_is_shown(tmp_path):
    assert "in seconds" in notes_of(read_text(tmp_path, "0.8\n0.82\n0.81\n"))
    assert "in milliseconds" in notes_of(read_text(tmp_path, "800\n820\n810\n"))


@pytest.mark.parametrize("header", ["", "peaks", "sample"])
def test_sample_numbers_are_not_taken_for_times(tmp_path, header):
    text = spell("{}", [0, 500, 1000], header=header)
    assert read_text(tmp_path, text, fs=500).recording.rr.rr_ms.tolist() == [1000, 1000]
    with pytest.raises(AmbiguityError, match="--fs") as asked:
        read_text(tmp_path, text)
    assert asked.value.option == "fs"


def test_intervals_counted_in_samples_need_the_rate(tmp_path):
    text = spell("{:.0f}", RR / 2, header="RR (samples)")
    assert read_text(tmp_path, text, fs=500).recording.rr.rr_ms == pytest.approx(RR, abs=1)
    with pytest.raises(AmbiguityError, match="--fs"):
        read_text(tmp_path, text)


def test_a_rate_meant_for_other_files_leaves_intervals_alone(tmp_path):
    assert read_text(tmp_path, spell("{:.0f}", RR), fs=250).recording.rr.rr_ms == pytest.approx(RR)


@pytest.mark.parametrize("count", [1, 2, 3, 11])
def test_the_shortest_lists(tmp_path, count):
    assert read_text(tmp_path, spell("{:.0f}", RR[:count])).recording.rr.rr_ms == pytest.approx(RR[:count])


def test_missing_values_at_the_ends_leave_the_rest(tmp_path):
    imported = read_text(tmp_path, "NaN\n800\n810\n790\nNaN\n")
    assert imported.recording.rr.rr_ms.tolist() == [800, 810, 790]
    assert "2 intervals are missing" in notes_of(imported)


@pytest.mark.parametrize("spoiled", ["NaN", "0", "-810", "65535", "#Н/Д", "error", "01.май", '""', "inf"])
def test_a_spoiled_interval_is_a_gap_between_its_neighbours(tmp_path, spoiled):
    imported = read_text(tmp_path, f"RR\n800\n810\n790\n{spoiled}\n1000\n1010\n990\n")
    rr = imported.recording.rr
    assert rr.rr_ms.tolist() == [800, 810, 790, 1000, 1010, 990]
    assert rr.end_s[3] - rr.end_s[2] > 1.5
    assert "1 interval is missing" in notes_of(imported)


def test_a_true_pause_is_kept(tmp_path):
    assert 4200 in read_text(tmp_path, "800\n810\n4200\n900\n820\n810\n").recording.rr.rr_ms


@pytest.mark.parametrize("times", [END, START, np.round(END, 1), np.ceil(END / 0.99) * 0.99, np.floor(END)])
def test_rows_lost_from_a_timed_table_are_not_joined(tmp_path, times):
    kept = np.r_[:50, 58 : len(RR)]
    imported = read_text(tmp_path, spell("{:.3f},{:.0f}", times[kept], RR[kept], header="time,rr"))
    rr = imported.recording.rr
    lost_s = np.diff(rr.end_s) - rr.rr_ms[1:] / 1000
    assert np.flatnonzero(lost_s > 0.01).tolist() == [49]
    assert lost_s[49] == pytest.approx(RR[50:58].sum() / 1000, abs=0.6)
    assert "missing in 1 place" in notes_of(imported)


def test_a_table_that_loses_two_beats_of_every_seven(tmp_path):
    kept = ROW % 7 < 5
    text = spell("{:.3f},{:.0f}", END[kept], RR[kept], header="time,rr")
    assert read_text(tmp_path, text).recording.rr.end_s == pytest.approx(END[kept])


def test_a_late_time_axis_is_remembered(tmp_path):
    imported = read_text(tmp_path, spell("{:.3f},{:.0f}", END + 600, RR, header="time,rr"))
    assert imported.offset_s == pytest.approx(600)
    assert imported.recording.rr.end_s == pytest.approx(END)


def test_stamps_give_the_start(tmp_path):
    assert read_text(tmp_path, SAME_SERIES["ISO stamps"]).started_at == NOON


def test_a_column_of_phases_gives_annotations(tmp_path):
    phases = ["rest"] * 60 + ["stand"] * 60
    imported = read_text(tmp_path, spell("{:.3f},{:.0f},{}", END, RR, phases, header="time,rr,phase"))
    assert [(entry.time_s, entry.text) for entry in imported.annotations][1:] == [
        (pytest.approx(END[60]), "stand")
    ]


def test_two_series_side_by_side_are_asked_about(tmp_path):
    text = spell("{:.0f};{:.0f}", RR, RR - 200, header="Лёжа;Стоя")
    with pytest.raises(AmbiguityError, match="--channel one of Лёжа, Стоя") as asked:
        read_text(tmp_path, text)
    assert [choice.preview[0] for choice in asked.value.choices] == [RR[0], RR[0] - 200]
    assert read_text(tmp_path, text, channel="стоя").recording.rr.rr_ms == pytest.approx(RR - 200)


def test_a_day_of_intervals_with_premature_beats_is_no_ecg(tmp_path):
    rr_ms = make_rr_ms(30_000)
    rr_ms[100::200], rr_ms[101::200] = 500, 1420
    assert len(read_text(tmp_path, spell("{:.0f}", rr_ms)).recording.rr.rr_ms) == 30_000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (spell("{:.0f}", HR), "heart rates"),
        (spell("{:.3f},{:.0f}", END, HR, header="time,HR"), "heart rates"),
        (spell("{},{:.0f}", ROW, HR, header="time,Пульс"), "heart rates"),
        (spell("{:.0f}", HR / 4, header="RR"), "not RR intervals"),
        (spell("{}", ROW), "none of its columns"),
        (spell("{:.2f},{:.0f}", ROW / 4, RR, header="time_s,rr_ms"), "do not agree"),
        (
            spell("{:.3f},{:.0f}", np.r_[END[:60], END[:60]], np.r_[RR[:60], RR[:60]], header="t,rr"),
            "goes back",
        ),
        (spell("{:.3f},{:.0f}", END, RR, header="time,rr", comma=True), "semicolons"),
        (spell("{:.0f}", np.rint(BEATS * 1.3), header="time_s"), "too coarse"),
        (spell("{},{:.0f}", ROW, RR, header="time,rr"), "do not agree"),
        (spell("{:.3f},{:.0f}", END, RR * 1.06, header="time,rr"), "do not agree"),
        ("time,rr\n", "no ECG or RR"),
        ("Dear colleague,\nthe file follows.\n", "no ECG or RR"),
        ("", "empty"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_what_is_no_series_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, text)
