import pytest

from cardioreflex.ecg.beats import Episode, Rhythm, SignalFault, UnreadableSpan
from cardioreflex.exam import Checklist, Confounder
from tests.support.known_beats import findings_of, make_beats, stand, steady

RESPONSE = {13: 600, 28: 900}


def indices_of(rr_ms, pressures=(), age=40, **faults):
    return findings_of("orthostatic", make_beats(rr_ms, **faults), {"stand": 60}, pressures, age=age).indices


def time_of(rr_ms, number):
    return sum(rr_ms[: 60 + number]) / 1000


def test_the_ratio_and_the_rises_follow_from_the_two_intervals():
    indices = indices_of(stand({**RESPONSE, 15: 700, 30: 840}))
    assert indices["k30_15"].value == pytest.approx(900 / 600)
    assert [one.rr_ms for one in indices["k30_15"].intervals] == pytest.approx([600, 900])
    assert indices["k30_15_fixed"].value == pytest.approx(840 / 700)
    assert indices["k30_15_fixed"].grade is None
    assert indices["stand_hr_rise"].value == pytest.approx(100 - 60)
    assert indices["kr"].value == pytest.approx(100 * 40 / 60)
    assert indices["stand_hr_sustained"].value == pytest.approx(75 - 60)


@pytest.mark.parametrize(("number", "found"), [(4, False), (5, True), (25, True), (26, False)])
def test_the_shortest_is_sought_among_beats_5_to_25(number, found):
    ratio = indices_of(stand({10: 750, number: 600, 35: 900}))["k30_15"]
    assert ratio.value == pytest.approx(900 / (600 if found else 750))


@pytest.mark.parametrize(("number", "found"), [(19, False), (20, True), (40, True), (41, False)])
def test_the_longest_is_sought_among_beats_20_to_40(number, found):
    ratio = indices_of(stand({10: 600, 30: 850, number: 990}))["k30_15"]
    assert ratio.value == pytest.approx((990 if found else 850) / 600)


def test_the_longest_comes_after_the_shortest():
    assert indices_of(stand({21: 990, 24: 600, 30: 900}))["k30_15"].value == pytest.approx(1.5)


def test_a_premature_beat_and_its_pause_stay_out_but_the_beat_is_counted():
    rr_ms = stand({10: 750, 22: 500, 23: 1100, 40: 825, 41: 990})
    assert indices_of(rr_ms, labels={82: "ventricular"})["k30_15"].value == pytest.approx(825 / 750)


def test_a_premature_beat_next_to_a_chosen_interval_gives_a_caution():
    assert not indices_of(stand(RESPONSE), labels={91: "supraventricular"})["k30_15"].cautions
    assert "premature" in str(indices_of(stand(RESPONSE), labels={89: "ventricular"})["k30_15"].cautions[0])


@pytest.mark.parametrize(("premature", "withheld"), [((66, 68, 70), False), ((66, 68, 70, 80), True)])
def test_over_a_fifth_of_intervals_not_nn_withholds(premature, withheld):
    ratio = indices_of(stand(RESPONSE), labels=dict.fromkeys(premature, "ventricular"))["k30_15"]
    assert (ratio.value is None) == withheld


@pytest.mark.parametrize(("length_s", "withheld"), [(2.4, False), (2.6, True)])
def test_an_unreadable_span_over_2_5_s_withholds(length_s, withheld):
    rr_ms = stand(RESPONSE)
    start_s = time_of(rr_ms, 17) + 0.1
    ratio = indices_of(rr_ms, unreadable=[UnreadableSpan(start_s, start_s + length_s, SignalFault.FLAT)])[
        "k30_15"
    ]
    assert ratio.value == (None if withheld else pytest.approx(1.5))
    assert not withheld or "electrode" in str(ratio.reason)


def test_two_short_spans_with_no_readable_interval_between_are_one():
    rr_ms = stand(RESPONSE)
    start_s = time_of(rr_ms, 17)
    halves = [UnreadableSpan(start_s + at, start_s + at + 1.4, SignalFault.NOISE) for at in (0.1, 1.55)]
    assert indices_of(rr_ms, unreadable=halves)["k30_15"].value is None


def test_a_short_unreadable_span_that_touches_a_chosen_interval_withholds():
    rr_ms = stand(RESPONSE)
    start_s = time_of(rr_ms, 28) + 0.2
    assert (
        indices_of(rr_ms, unreadable=[UnreadableSpan(start_s, start_s + 0.3, SignalFault.NOISE)])[
            "k30_15"
        ].value
        is None
    )


def test_a_short_unreadable_span_that_hides_the_true_peak_withholds():
    rr_ms = stand({13: 600, 24: 850, 33: 930, 34: 930})
    hidden_s = time_of(rr_ms, 33)
    gap = UnreadableSpan(hidden_s - 0.2, hidden_s + 0.2, SignalFault.GAP)
    assert indices_of(rr_ms, unreadable=[gap])["k30_15"].value is None


def test_noise_over_a_peak_whose_beats_were_still_guessed_withholds():
    rr_ms = stand({13: 600, 24: 850, 33: 930})
    noisy_s = time_of(rr_ms, 33) - 0.5
    assert (
        indices_of(rr_ms, unreadable=[UnreadableSpan(noisy_s, noisy_s + 0.2, SignalFault.NOISE)])[
            "k30_15"
        ].value
        is None
    )


@pytest.mark.parametrize(("peak_beat", "withheld"), [(30, False), (40, True)])
def test_a_doubtful_pause_withholds_if_a_beat_lost_in_it_would_move_the_window(peak_beat, withheld):
    ratio = indices_of(stand({3: 1600, 13: 600, peak_beat: 900}), doubtful=[63])["k30_15"]
    assert ratio.value == (None if withheld else pytest.approx(1.5))


def test_beats_lost_before_the_window_are_still_counted():
    rr_ms = stand({13: 600, 30: 850, 41: 990})
    indices = indices_of(rr_ms, unreadable=[UnreadableSpan(60.3, 62.0, SignalFault.NOISE)])
    assert indices["k30_15"].value == pytest.approx(850 / 600)
    assert indices["k30_15_fixed"].value is None


def test_a_doubtful_beat_withholds_only_a_ratio_that_depends_on_it():
    assert "doubtful" in str(indices_of(stand(RESPONSE), doubtful=[73])["k30_15"].reason)
    ratio = indices_of(stand({**RESPONSE, 10: 605}), doubtful=[73])["k30_15"]
    assert ratio.value == pytest.approx(1.5)
    assert ratio.cautions


@pytest.mark.parametrize(("beats", "withheld"), [(39, True), (40, False)])
def test_a_record_that_ends_inside_the_window_withholds(beats, withheld):
    assert (indices_of(stand(RESPONSE, beats=beats))["k30_15"].value is None) == withheld


@pytest.mark.parametrize("rhythm", [Rhythm.FIBRILLATION, Rhythm.PACED])
def test_a_rhythm_that_is_not_sinus_withholds_ratios_but_not_pressures(rhythm):
    pressures = [(55, 130, 80), (120, 100, 75)]
    indices = indices_of(stand(RESPONSE), pressures, episodes=[Episode(0, 220, rhythm)])
    assert [indices[key].value for key in ("k30_15", "kr", "stand_hr_sustained", "kerdo")] == [None] * 4
    assert indices["bp_stand_fall"].value == 30


def test_a_lull_in_prevailing_fibrillation_gives_no_ratio():
    assert (
        indices_of(stand(RESPONSE), episodes=[Episode(100, 220, Rhythm.FIBRILLATION)])["k30_15"].value is None
    )


def test_a_pacemaker_on_the_checklist_gives_a_caution():
    checklist = Checklist(confounders=(Confounder.PACEMAKER,))
    findings = findings_of("orthostatic", stand(RESPONSE), {"stand": 60}, checklist=checklist)
    assert "pacemaker" in str(findings.indices["k30_15"].cautions[0])


def test_a_brisk_reaction_followed_by_a_rigid_rhythm_is_paradoxical():
    alternating = {number: 770 + 60 * (number % 2) for number in range(50, 200)}
    assert indices_of(stand(RESPONSE))["kr"].grade == "paradoxical"
    assert indices_of(stand(RESPONSE | alternating))["kr"].grade == "normal"


def test_without_a_rest_the_ratio_stands_and_the_rises_do_not():
    findings = findings_of("orthostatic", steady(5) + stand(RESPONSE)[60:], {"stand": 5})
    assert findings.indices["k30_15"].value == pytest.approx(1.5)
    assert findings.indices["kr"].value is None


@pytest.mark.parametrize(
    ("age", "standing_bpm", "systolic", "flagged"),
    [
        (20, 89, 120, False),
        (20, 90, 120, True),
        (19, 99, 120, False),
        (19, 100, 120, True),
        (12, 100, 120, True),
        (11, 100, 120, False),
        (20, 100, 100, False),
    ],
)
def test_postural_tachycardia(age, standing_bpm, systolic, flagged):
    rr_ms = stand({}, after=60000 / standing_bpm, beats=300)
    findings = findings_of("orthostatic", rr_ms, {"stand": 60}, [(55, 120, 80), (130, systolic, 80)], age=age)
    assert ("postural_tachycardia" in findings.flags) == flagged


def test_a_gap_level_with_the_longest_interval_may_hide_a_longer_one():
    # Neighbours differ by 1.5 %; the gap holds 860 and 940, whose mean is the longest seen.
    alternating = {number: 887 + 13 * (number % 2) for number in range(20, 41)}
    rr_ms = stand({13: 600} | alternating | {30: 860, 31: 940})
    lost_s = sum(rr_ms[:90]) / 1000
    beats = make_beats(rr_ms, unreadable=[UnreadableSpan(lost_s - 0.5, lost_s + 0.5, SignalFault.GAP)])
    assert findings_of("orthostatic", beats, {"stand": 60}).indices["k30_15"].value is None


@pytest.mark.parametrize(("next_ms", "cautioned"), [(800, True), (1500, False)])
def test_a_lone_doubled_interval_is_cautioned_and_a_jump_that_stays_is_not(next_ms, cautioned):
    findings = findings_of("orthostatic", stand({13: 600, 28: 1600, 29: next_ms}), {"stand": 60})
    assert bool(findings.indices["k30_15"].cautions) == cautioned
