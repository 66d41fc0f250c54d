"""A quick part of the detection benchmarks, on real recordings."""

import numpy as np
import pytest

from benchmarks.annotated import VENTRICULAR, count_errors, ends_nn, false_nn_share, read_annotated
from benchmarks.manoeuvres import UNREADABLE, Outcome, score_manoeuvre
from benchmarks.synthesis import KINDS, make_manoeuvre
from cardioreflex.ecg import Rhythm, detect_beats


def detect(path):
    record = read_annotated(path)
    return record, detect_beats(record.leads[0], record.fs)


def test_no_manoeuvre_fools_a_ratio_and_few_readable_ones_are_withheld(data_dir):
    manoeuvres = (make_manoeuvre(data_dir / "mitdb", seed) for seed in range(2 * len(KINDS)))
    outcomes = [(manoeuvre.disturbance, score_manoeuvre(manoeuvre)) for manoeuvre in manoeuvres]
    assert [seed for seed, (_, outcome) in enumerate(outcomes) if outcome is Outcome.WRONG] == []
    assert (
        np.mean(
            [
                outcome is Outcome.WITHHELD
                for disturbance, outcome in outcomes
                if disturbance not in UNREADABLE
            ]
        )
        <= 0.03
    )


@pytest.mark.parametrize("name", ["106", "108", "109", "119", "208"])
def test_beats_are_found_and_ventricular_ones_kept_out(data_dir, name):
    record, beats = detect(data_dir / "mitdb" / name)
    assert sum(count_errors(record, beats.times)) < 0.01 * len(record.times_s)
    in_nn = np.logical_or(*ends_nn(record, beats))
    assert in_nn[np.isin(record.symbols, VENTRICULAR)].mean() < 0.06


@pytest.mark.parametrize(
    ("name", "expected"), [("203", Rhythm.FIBRILLATION), ("102", Rhythm.PACED), ("107", Rhythm.PACED)]
)
def test_fibrillation_and_pacing_are_named(data_dir, name, expected):
    episodes = detect(data_dir / "mitdb" / name)[1].episodes
    assert sum(end_s - start_s for start_s, end_s, rhythm in episodes if rhythm is expected) > 0.9 * 1805


@pytest.mark.parametrize("name", ["109", "115", "118", "230"])
def test_bundle_branch_block_and_sinus_arrhythmia_are_sinus_rhythm(data_dir, name):
    assert {episode.rhythm for episode in detect(data_dir / "mitdb" / name)[1].episodes} <= {Rhythm.ECTOPY}


def test_electrode_motion_makes_few_false_intervals(data_dir):
    record, beats = detect(data_dir / "nstdb" / "118e06")
    assert false_nn_share(record, beats) < 0.01
    assert beats.intervals.is_nn.sum() > 1500


def test_the_step_into_a_dropout_does_not_pass_for_a_premature_beat(data_dir):
    assert score_manoeuvre(make_manoeuvre(data_dir / "mitdb", 13213)) is Outcome.WITHHELD
