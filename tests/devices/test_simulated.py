import numpy as np
import pytest

from cardioreflex.devices.simulated import PROFILES, FaultKind, SimulatedFault, SimulatedPatient
from cardioreflex.errors import InputError
from cardioreflex.i18n import Text
from cardioreflex.protocols import Activity, Phase

FS = 100
WORDS = Text("", "")


def phase(activity):
    return Phase(id=activity, title=WORDS, operator=WORDS, patient=WORDS, activity=activity, duration_s=1)


def live_through(patient, *steps, chunk=10**6):
    """Run (activity, seconds) steps and return the ECG."""
    parts = []
    for activity, seconds in steps:
        patient.follow(phase(activity))
        for done in range(0, seconds * FS, chunk):
            parts.append(patient.read(min(chunk, seconds * FS - done)).samples[:, 0])
    return np.concatenate(parts)


def respond(profile, seed, activity, seconds):
    """Return the true intervals around a manoeuvre that starts at 70 s, and the change in pressure."""
    patient = SimulatedPatient(profile, seed, FS)
    live_through(patient, (Activity.REST, 70))
    before = patient.read_cuff()
    live_through(patient, (activity, seconds))
    change = np.subtract(patient.read_cuff(), before)
    live_through(patient, (Activity.REST, 32))
    return patient.true_beats.intervals, change


def three_ratios(profile, seed):
    rr = respond(profile, seed, Activity.STAND, 45)[0].between(70, 115).rr_ms
    shortest = 4 + rr[4:25].argmin()
    k30_15 = rr[max(19, shortest + 1) : 40].max() / rr[shortest]
    intervals = respond(profile, seed, Activity.BREATHE, 60)[0]
    cycles = [intervals.between(start, start + 10).rr_ms for start in range(70, 130, 10)]
    krr = np.mean([cycle.max() for cycle in cycles]) / np.mean([cycle.min() for cycle in cycles])
    intervals = respond(profile, seed, Activity.STRAIN, 15)[0]
    return k30_15, krr, intervals.between(85, 115).rr_ms.max() / intervals.between(70, 90).rr_ms.min()


def slowing_bpm(seed, activity):
    intervals = respond("healthy", seed, activity, 20)[0]
    return 60_000 / intervals.between(10, 70).rr_ms.mean() - 60_000 / intervals.between(73, 90).rr_ms.mean()


@pytest.mark.parametrize("seed", range(4))
def test_profiles_fall_where_their_names_say(seed):
    assert np.all(np.array(three_ratios("healthy", seed)) > [1.4, 1.25, 1.4])
    k30_15, krr, k_valsalva = three_ratios("early", seed)
    assert (k30_15 >= 1.2, krr <= 1.1, k_valsalva > 1.1) == (True, True, True)
    assert np.all(np.array(three_ratios("neuropathy", seed)) < [1.15, 1.08, 1.1])
    assert 6 <= slowing_bpm(seed, Activity.EYE_PRESSURE) <= 12
    assert 5 <= slowing_bpm(seed, Activity.CAROTID_PRESSURE) <= 12


def test_pressures_follow_the_profile():
    assert respond("healthy", 0, Activity.STAND, 60)[1][0] >= -10
    assert respond("severe", 0, Activity.STAND, 60)[1][0] <= -30
    assert respond("healthy", 0, Activity.GRIP, 160)[1][1] >= 16
    assert respond("severe", 0, Activity.GRIP, 160)[1][1] < 10


def test_carotid_hypersensitivity_pauses_and_drops_the_pressure():
    intervals, change = respond("carotid_hypersensitivity", 0, Activity.CAROTID_PRESSURE, 10)
    assert intervals.between(70, 80).rr_ms.max() > 3000
    assert change[0] < -50


def test_postural_tachycardia_lasts():
    intervals = respond("postural_tachycardia", 0, Activity.STAND, 180)[0]
    supine, standing = (60_000 / intervals.between(*span).rr_ms.mean() for span in ((10, 70), (130, 250)))
    assert standing - supine > 40


@pytest.mark.parametrize("profile", PROFILES)
def test_samples_do_not_depend_on_the_chunking(profile):
    steps = (Activity.REST, 3), (Activity.BREATHE, 4), (Activity.CAROTID_PRESSURE, 9), (Activity.STRAIN, 4)
    whole = live_through(SimulatedPatient(profile, 1, FS), *steps)
    np.testing.assert_array_equal(live_through(SimulatedPatient(profile, 1, FS), *steps, chunk=7), whole)
    assert not np.array_equal(live_through(SimulatedPatient(profile, 2, FS), *steps), whole)


def test_r_waves_stand_at_the_true_times():
    patient = SimulatedPatient(fs=1000)
    ecg = patient.read(20_000).samples[:, 0]
    for time_s in patient.true_beats.times[:-1]:
        first = round(time_s * 1000) - 200
        assert ecg[first : first + 400].argmax() == pytest.approx(200, abs=2)


def test_a_fault_is_timed_from_its_phase_and_can_spare_the_repeat():
    faults = [
        SimulatedFault(FaultKind.VENTRICULAR, 3, during="strain", once=True),
        SimulatedFault(FaultKind.ATRIAL, 6, during="strain"),
        SimulatedFault(FaultKind.LOST, 1, 2),
        SimulatedFault(FaultKind.ELECTRODE_OFF, 5, 1),
    ]
    patient = SimulatedPatient(fs=FS, faults=faults)
    ecg = live_through(patient, *[(Activity.REST, 10), (Activity.STRAIN, 10)] * 2)
    beats = patient.true_beats
    assert beats.times[beats.labels == "ventricular"] == pytest.approx([14], abs=1)
    assert beats.times[beats.labels == "supraventricular"] == pytest.approx([17, 37], abs=1)
    assert np.flatnonzero(np.isnan(ecg)).tolist() == list(range(100, 300))
    assert np.ptp(ecg[500:600]) == 0


def test_signal_faults_change_the_signal_and_not_the_heart():
    def record(*kinds):
        return SimulatedPatient(faults=map(SimulatedFault, kinds)).read(5000).samples[:, 0]

    np.testing.assert_array_equal(record(FaultKind.INVERTED), -record())
    assert np.abs(np.fft.rfft(record(FaultKind.HUM) - record())).argmax() == 50 * 10
    assert 0.1 < np.std(record(FaultKind.TREMOR) - record()) < 0.3


def test_fibrillation_is_irregular_from_beat_to_beat():
    rr_ms = respond("fibrillation", 0, Activity.REST, 60)[0].rr_ms
    assert np.std(np.diff(rr_ms)) > 0.2 * rr_ms.mean()


def test_an_unknown_profile_names_the_known_ones():
    with pytest.raises(InputError, match="healthy, early"):
        SimulatedPatient("athlete")
