"""Tables in which a row is not simply one interval, and tables that hold no intervals at all."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from cardioreflex.errors import InputError
from cardioreflex.formats import AmbiguityError
from tests.support.recordings import make_rr_ms, notes_of, read_text, spell

RR = make_rr_ms()
END = np.cumsum(RR) / 1000
RANDOM = np.random.default_rng(4)


def spell_packets(rr_ms, row, header=""):
    """Write a row each second, with the intervals that ended in it, as a chest strap sends them."""
    seconds = np.ceil(np.cumsum(rr_ms) / 1000)
    rows = (
        row(second + 0.013 * (second % 3), [f"{value:.0f}" for value in rr_ms[seconds == second]])
        for second in range(1, int(seconds[-1]) + 1)
    )
    return "\n".join([header, *rows])


def stamp(seconds):
    return f"{datetime(2024, 3, 5, 12) + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S.%f}"


PACKETS = {
    "further cells": (lambda at, rr: f"{stamp(at)},72,Contact,,{','.join(rr)}", ""),
    "further cells under one title": (lambda at, rr: f"{at:.3f},72,{','.join(rr)}", "time,hr,rr"),
    "further cells after untitled times": (lambda at, rr: f"{at * 1000:.0f};{';'.join(rr)}", ""),
    "spaces in a cell": (lambda at, rr: f"{at:.3f},{' '.join(rr)},72", "time,RR,HR"),
    "semicolons in a cell": (lambda at, rr: f"{stamp(at)},72,{';'.join(rr)}", "time,hr,rr"),
    "bars in a cell": (lambda at, rr: f"{stamp(at)},72,{'|'.join(rr)}", "time,hr,rr"),
    "commas in a cell": (lambda at, rr: f"{at:.3f};{','.join(rr)}", "Время;RR"),
    "a quoted list": (lambda at, rr: f'{at:.3f},"[{", ".join(rr)}]"', "time,rr_ms"),
    "a bare list": (lambda at, rr: f"{at:.3f},[{', '.join(rr)}]", "time,rr_ms"),
    "seconds in a cell": (
        lambda at, rr: f"{at:.3f};" + " ".join(f"0,{ms}" if len(ms) == 3 else f"1,{ms[1:]}" for ms in rr),
        "t;rr",
    ),
    "numbered columns": (
        lambda at, rr: ",".join([f"{at:.3f}", *[*rr, "", "", ""][:3], "72"]),
        "t,rr1,rr2,rr3,hr",
    ),
    "columns padded with zeros": (
        lambda at, rr: ",".join([f"{at:.3f}", *[*rr, *"000"][:3]]),
        "t,RR 1,RR 2,RR 3",
    ),
    "no times": (lambda at, rr: ",".join(rr), ""),
}
HEARTS = {
    "slow": RR + 200,
    "usual": RR - 130,
    "fast": np.rint(RR / 2.1),
    "fast only late": np.r_[make_rr_ms(1000) + 200, RR - 300],
}


@pytest.mark.parametrize("heart", HEARTS)
@pytest.mark.parametrize("form", PACKETS)
def test_a_row_may_hold_several_intervals_or_none(tmp_path, form, heart):
    imported = read_text(tmp_path, spell_packets(HEARTS[heart], *PACKETS[form]))
    assert imported.recording.rr.rr_ms == pytest.approx(HEARTS[heart])
    assert "missing" not in notes_of(imported)


def test_lost_packets_stay_a_gap(tmp_path):
    lines = spell_packets(RR - 130, *PACKETS["further cells"]).split("\n")
    imported = read_text(tmp_path, "\n".join(lines[:40] + lines[48:]))
    assert "Beats are missing in 1 place" in notes_of(imported)


@pytest.mark.parametrize(("width", "separator"), [(3, "\t"), (5, " "), (7, ","), (10, ";"), (16, ", ")])
@pytest.mark.parametrize("title", ["", "RR intervals\n"])
def test_a_list_wrapped_over_lines(tmp_path, width, separator, title):
    cells = [f"{value:.0f}" for value in RR]
    text = "\n".join(separator.join(cells[at : at + width]) for at in range(0, len(cells), width))
    assert read_text(tmp_path, title + text).recording.rr.rr_ms == pytest.approx(RR)


@pytest.mark.parametrize(
    "columns",
    [
        (RR, RR[::-1] - 60, RR - 150),
        (RR, RR + 8, RR - 9),
        (RR[:-2], RR[1:-1], RR[2:]),
        [900 + 200 * np.sin(END / END[-1] * 2 * np.pi + lag) for lag in (0, 2, 4)],
    ],
)
def test_series_side_by_side_are_not_read_across(tmp_path, columns):
    with pytest.raises(AmbiguityError, match="several columns"):
        read_text(tmp_path, spell("{:.0f} {:.0f} {:.0f}", *columns))


@pytest.mark.parametrize(
    "text",
    [
        spell(
            "{:.3f},{:.0f},{}",
            END,
            RR,
            [700 if row % 9 == 4 else "" for row in range(120)],
            header="t,rr,fixed",
        ),
        spell("{:.3f},{}", RR / 1000, (np.arange(120) % 9 == 4).astype(int)),
        spell("{:.3f};{:.0f};{}", END, RR, ["NN", "NN", "NV"] * 40, header="t;rr;kind"),
    ],
    ids=["another title", "flags", "labels"],
)
def test_what_stands_beside_an_interval_is_no_beat(tmp_path, text):
    assert read_text(tmp_path, text).recording.rr.rr_ms == pytest.approx(RR)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("event,value,timestamp", "InterBeatInterval,{1:.0f},{0}\nMeanHrv,540.5,{0}"),
        ("time;type;value", "{0};HR;62\n{0};RR;{1:.0f}\n{0};Battery;900"),
        ("", "{0}\tIBI\t{1:.0f}\n{0}\tGSR\t1.2"),
    ],
)
def test_a_log_gives_the_rows_of_its_intervals(tmp_path, header, pattern):
    text = spell(pattern, map(stamp, END), RR, header=header)
    assert read_text(tmp_path, text).recording.rr.rr_ms == pytest.approx(RR)


def test_a_remark_in_a_log_is_an_annotation(tmp_path):
    lines = spell("RR,{:.0f},{:.3f}\nHR,62,", RR, END, header="event,value,time").split("\n")
    lines.insert(121, "Annotation,stand,")
    [remark] = read_text(tmp_path, "\n".join(lines)).annotations
    assert (remark.time_s, remark.text) == (pytest.approx(END[60]), "stand")


@pytest.mark.parametrize("times", [END, END - RR / 1000, np.ceil(END / 0.99) * 0.99, np.floor(END)])
@pytest.mark.parametrize("counts_a_second", [1000, 1024])
def test_stamps_tell_a_straps_unit_from_milliseconds(tmp_path, times, counts_a_second):
    text = spell("{:.3f},{:.0f}", times, RR * counts_a_second / 1000, header="time,rr")
    assert read_text(tmp_path, text).recording.rr.rr_ms == pytest.approx(RR, abs=0.5)


@pytest.mark.parametrize("pattern", ["{0:.3f},{1:.0f}", "{0:.3f}"], ids=["intervals", "beat times"])
def test_swapped_rows_are_put_back(tmp_path, pattern):
    order = np.r_[:40, 42, 43, 40, 41, 44:120]
    assert read_text(tmp_path, spell(pattern, END[order], RR[order])).recording.rr.rr_ms[
        -119:
    ] == pytest.approx(RR[1:])


def test_a_clock_set_back_a_little_loses_no_interval(tmp_path):
    imported = read_text(tmp_path, spell("{:.3f},{:.0f}", END - 2.2 * (END > 60), RR, header="time,rr"))
    assert np.diff(imported.recording.rr.end_s) == pytest.approx(RR[1:] / 1000)


def test_blocks_of_intervals_are_not_joined(tmp_path):
    imported = read_text(tmp_path, 2 * spell("{:.3f},{:.0f}", END, RR, header="time,rr"))
    assert imported.recording.rr.rr_ms == pytest.approx(np.r_[RR, RR])
    assert "stopped and went on" in notes_of(imported) and "missing in 1 place" in notes_of(imported)


@pytest.mark.parametrize("degree", [0, 1, 3])
@pytest.mark.parametrize("fs", [4, 10])
def test_a_resampled_tachogram_is_refused_and_then_warned_of(tmp_path, fs, degree):
    rr_ms = 850 + np.convolve(np.random.default_rng(5).normal(0, 15, 200), np.ones(3), "same")
    end_s = np.cumsum(rr_ms) / 1000
    even_ms = make_interp_spline(end_s, rr_ms, degree)(np.arange(1, 160, 1 / fs))
    text = spell("{:.1f}", even_ms, header="RR (ms)")
    with pytest.raises(InputError, match="seems to be resampled"):
        read_text(tmp_path, text)
    assert "unusually smoothly" in notes_of(read_text(tmp_path, text, channel="rr"))


@pytest.mark.parametrize("mean_ms", [600, 800, 1000])
def test_deep_breathing_is_neither_resampled_nor_an_ecg(tmp_path, mean_ms):
    rr_ms = [mean_ms]
    for noise_ms in np.random.default_rng(6).normal(0, 3, 400):
        rr_ms.append(round(mean_ms + 120 * np.sin(2 * np.pi * 0.1 * sum(rr_ms) / 1000) + noise_ms))
    assert "smoothly" not in notes_of(read_text(tmp_path, spell("{}", rr_ms)))


@pytest.mark.parametrize(
    "text",
    [
        spell("{} 1.59155 70 50", range(1, 65)),
        spell(
            "{},{:.1f},{:.2f}",
            range(50),
            RANDOM.normal(75, 15, 50),
            RANDOM.normal(1.7, 0.1, 50),
            header="id,weight,height",
        ),
        spell("Item {};{:.0f}", range(50), RANDOM.uniform(300, 2000, 50), header="Товар;Цена"),
        spell("2024-03-{:02},{:.4f}", range(1, 29), RANDOM.normal(1.08, 0.01, 28), header="day,close"),
        "Minutes of the meeting\n" + "It was agreed to go on.\n" * 20 + "Paid\n800\n950\n1200\n",
        spell("{:.1f}", np.arange(200) / 2),
    ],
    ids=["filter settings", "heights", "prices", "exchange rates", "prose", "an axis alone"],
)
def test_numbers_of_the_right_size_are_not_yet_a_recording(tmp_path, text):
    with pytest.raises(InputError, match=r"not look like a recording|none of its columns"):
        read_text(tmp_path, text)
