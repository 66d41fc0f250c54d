"""Figures, measured on the drawn page as a reader with a ruler would."""

import numpy as np
import pytest

from cardioreflex.analysis.charts import Axis, Chart, Line
from cardioreflex.analysis.index import Band, Grade, Index, Rating
from cardioreflex.exam import Recording
from cardioreflex.i18n import Text
from cardioreflex.reports import render_report
from cardioreflex.reports.figures.chart import chart_box
from cardioreflex.reports.figures.ecg_strip import StripInterval, ecg_strips
from cardioreflex.reports.figures.scale import scale_box
from cardioreflex.reports.figures.signs import signed_text
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.document import Sheet, write_pdf
from cardioreflex.reports.page.style import BODY
from tests.support.reported import examined, read_pages, read_pixels, read_text

PX_PER_MM = 12
BLANK = Text("", "")
FS = 500


def as_pdf(boxes, paper="a4"):
    return write_pdf([boxes], Sheet.named(paper), lambda *_: None, "", "en")


def drawn(boxes, paper="a4"):
    """Return the top 80 mm of the page."""
    return read_pixels(as_pdf(boxes, paper), 0, PX_PER_MM)[: 80 * PX_PER_MM]


def centres_mm(mask):
    """Return the middle of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask.astype(int), [0]])))
    return (edges[::2] + edges[1::2]) / 2 / PX_PER_MM


def is_grid(pixels, strength):
    return (pixels[..., 0] - pixels[..., 1] > strength) & (abs(pixels[..., 1] - pixels[..., 2]) < 14)


def spikes(times_s, height_mv=1.5, calibrated=True):
    time_s = np.arange(30 * FS) / FS
    ecg = sum(height_mv * np.exp(-(((time_s - at) / 0.012) ** 2)) for at in times_s)
    return Recording.of_lead(ecg.astype(np.float32), FS, calibrated=calibrated).lead


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_the_strip_has_true_millimetres_25_mm_a_second_and_10_mm_a_millivolt(paper):
    pixels = drawn(
        ecg_strips(Column(75, "en"), spikes([10, 11.2]), [StripInterval(BLANK, 11.2, 1200)]), paper
    )
    across, down = (
        centres_mm(is_grid(pixels, 8).sum(axis=axis) > least * PX_PER_MM) for axis, least in ((0, 8), (1, 40))
    )
    assert across[-1] - across[0] == pytest.approx(75, abs=0.1) and np.median(
        np.diff(across)
    ) == pytest.approx(1, abs=0.01)
    assert down[-1] - down[0] == pytest.approx(20, abs=0.1) and np.median(np.diff(down)) == pytest.approx(
        1, abs=0.01
    )

    top, bottom, left = (round(PX_PER_MM * at) for at in (down[0], down[-1], across[0]))
    trace = pixels[top:bottom, left:].max(axis=2) < 70
    pulse, ecg = trace[:, : 9 * PX_PER_MM], trace[:, 10 * PX_PER_MM :]
    assert pulse.any(axis=1).sum() / PX_PER_MM == pytest.approx(10.2, abs=0.2)  # with the pen's width
    assert ecg.any(axis=1).sum() / PX_PER_MM == pytest.approx(15.2, abs=0.4)
    peak = ecg.any(axis=1).argmax()
    first, second = centres_mm(ecg[peak : peak + PX_PER_MM].any(axis=0))
    assert second - first == pytest.approx(30, abs=0.15)


def test_the_report_does_not_scale_its_strips_and_asks_printers_not_to():
    findings = examined("valsalva")
    pdf = render_report(findings)
    bold = is_grid(read_pixels(pdf, 1, PX_PER_MM), 50)
    lines = centres_mm(bold.sum(axis=0) > 20 * PX_PER_MM)
    assert np.diff(lines) == pytest.approx(np.full(15, 5), abs=0.1)
    assert b"/PrintScaling /None" in pdf
    for interval in findings.indices["k_valsalva"].intervals:
        assert f"{interval.rr_ms:.0f} ms" in read_pages(pdf)[1]


@pytest.mark.parametrize(
    ("height_mv", "calibrated", "caption"),
    [(1, True, "10 mm/mV"), (6, True, "5 mm/mV"), (900, False, "uncalibrated"), (0, False, "uncalibrated")],
)
def test_the_caption_gives_the_gain(height_mv, calibrated, caption):
    boxes = ecg_strips(
        Column(75, "en"), spikes([10, 11], height_mv, calibrated), [StripInterval(BLANK, 11, 1000)]
    )
    assert f"25 mm/s, {caption}" in read_text(as_pdf(boxes))


def test_a_pause_longer_than_the_page_runs_over_rows():
    boxes = ecg_strips(Column(180, "en"), spikes([10, 19]), [StripInterval(BLANK, 19, 9000)])
    assert read_text(as_pdf(boxes)).count("9000 ms") == 2


def test_lost_samples_leave_a_break_in_the_strip():
    lead = spikes([0.1, 1.1])
    lead.samples[round(1.3 * FS) : round(1.5 * FS)] = np.nan
    pixels = drawn(ecg_strips(Column(75, "en"), lead, [StripInterval(BLANK, 1.1, 1000)]))
    inked = (pixels[22 * PX_PER_MM : 40 * PX_PER_MM, 28 * PX_PER_MM :].max(axis=2) < 110).any(axis=0)
    inside = inked[inked.argmax() : len(inked) - inked[::-1].argmax()]
    assert (~inside).sum() / PX_PER_MM == pytest.approx(0.2 * 25, abs=0.3)


def test_a_curve_breaks_where_it_has_no_value():
    axis = Axis(BLANK, 0, 10, ())
    y = np.array([np.nan, 5, 5, 5, np.nan, np.nan, 5, 5, 5, np.nan, np.nan])
    pixels = drawn([chart_box(Column(100, "en"), Chart(BLANK, axis, axis, (Line(np.arange(11.0), y),)), 20)])
    assert len(centres_mm((pixels[..., 0] < 80).any(axis=0))) == 2


@pytest.mark.parametrize(("value", "band"), [(0.2, 0), (1.15, 0), (1.3, 1), (1.4, 2), (40, 2)])
def test_the_pointer_stands_in_the_values_band_and_bands_differ_in_grey(value, band):
    bands = (
        Band(Grade.ABNORMAL, None, 1.2),
        Band(Grade.BORDERLINE, 1.2, 1.35),
        Band(Grade.NORMAL, 1.35, None),
    )
    pixels = drawn([scale_box(Column(60, "en"), Index("k30_15", value), Rating("russian", bands=bands))])
    grey = pixels @ [0.299, 0.587, 0.114]
    [pointer_mm] = centres_mm(grey[round(17.6 * PX_PER_MM)] < 60)
    bar = grey[round(20.2 * PX_PER_MM)]
    ground = bar[round((pointer_mm + (0.7 if pointer_mm < 60 else -0.7)) * PX_PER_MM)]
    assert ground == pytest.approx((107, 197, 234)[band], abs=12)


def test_the_signs_of_grades_differ_without_colour():
    signs = [
        drawn([signed_text(Column(60, "en"), Run(" ", BODY), severity)]).mean(axis=2) for severity in range(3)
    ]
    for one, other in ((0, 1), (1, 2), (0, 2)):
        assert (abs(signs[one] - signs[other]) > 60).sum() > 1.5 * PX_PER_MM**2
