from dataclasses import replace
from datetime import timedelta

import pytest

from cardioreflex.analysis import analyze
from cardioreflex.errors import InputError
from cardioreflex.exam import Mark, MarkKind, Origin
from cardioreflex.formats import read_recording
from cardioreflex.workflow.companion import AlignmentBasis, attach_file, by_hand, list_alignments
from cardioreflex.workflow.simulation import run_simulated
from tests.support.recordings import guide_only, write_elsewhere

INDICES = ("krr", "k_valsalva", "k30_15", "bp_stand_fall", "kerdo")


@pytest.fixture(scope="module")
def live():
    return analyze(run_simulated("screening", fs=250)[0])


def figures(findings):
    return [findings.indices[key].value for key in INDICES]


@pytest.mark.parametrize("zoned", [False, True])
def test_a_file_that_began_37_s_earlier_gives_the_live_ratios(tmp_path, live, zoned):
    guided = guide_only(live.exam)
    guided = replace(guided, started_at=guided.started_at.astimezone()) if zoned else guided
    imported = read_recording(write_elsewhere(tmp_path / "a.edf", live.exam, 37))
    [alignment] = list_alignments(guided, imported)
    exam = attach_file(guided, imported, alignment)
    assert (alignment.basis, alignment.shift_s) == (AlignmentBasis.START_TIME, 37)
    assert (exam.id, exam.recording.origin) == (guided.id, Origin.COMPANION)
    assert exam.started_at == guided.started_at - timedelta(seconds=37)
    assert None not in figures(live)
    assert figures(analyze(exam)) == pytest.approx(figures(live), abs=0.002)


def test_a_sync_mark_outranks_a_wrong_clock(tmp_path, live):
    guided = guide_only(live.exam)
    guided = replace(guided, marks=(*guided.marks, Mark(10, MarkKind.SYNC)))
    path = write_elsewhere(tmp_path / "a.edf", live.exam, 37, clock_error_s=90, annotations=[(47, "SYNC")])
    found = list_alignments(guided, read_recording(path))
    assert [(one.basis, one.shift_s) for one in found] == [
        (AlignmentBasis.SYNC_MARK, 37),
        (AlignmentBasis.START_TIME, -53),
    ]


def test_with_the_clock_hours_off_only_guesses_are_left(tmp_path, live):
    guided = guide_only(live.exam)
    imported = read_recording(write_elsewhere(tmp_path / "a.edf", live.exam, 0, clock_error_s=3 * 3600))
    [guess] = list_alignments(guided, imported, live.beats)
    assert guess.is_guess
    assert guess.shift_s == pytest.approx(0, abs=4)
    with pytest.raises(InputError, match="no phase"):
        attach_file(guided, imported, by_hand(3 * 3600))


def test_a_file_that_began_within_a_manoeuvre_gives_no_ratio_for_it(tmp_path, live):
    late_s = round(next(span.start_s for span in live.spans if span.phase.id == "strain")) + 8
    imported = read_recording(write_elsewhere(tmp_path / "a.edf", live.exam, -late_s))
    indices = analyze(attach_file(guide_only(live.exam), imported, by_hand(-late_s))).indices
    assert (indices["krr"].value, indices["k_valsalva"].value) == (None, None)
    assert indices["k30_15"].value == pytest.approx(live.indices["k30_15"].value, abs=0.002)
