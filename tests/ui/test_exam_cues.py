import io
import shutil
import sys
import wave

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from cardioreflex.devices.clock_only import ClockOnly
from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.engine.states import Action
from cardioreflex.engine.status import take_status
from cardioreflex.ui.exam.patient_display import PatientView
from cardioreflex.ui.exam.sound import Sound, Speaker, make_wav
from cardioreflex.ui.exam.sound_cues import SoundCues
from tests.support.live import patient, shortened, start
from tests.support.window import show, wait_for


def statuses(protocol, source=None):
    """Return the status of each whole second, with the key pressed whenever it is waited for."""
    session, seen = start(protocol, source or ClockOnly(None)), {}
    while not session.is_done:
        while session.procedure.act(Action.GO_ON):
            pass
        seen[session.builder.duration_s] = take_status(session)
        session.step()
    return seen


def sounds(seen, silenced_at_s=None):
    cues, heard = SoundCues(), []
    for now_s, status in seen.items():
        if now_s == silenced_at_s:
            cues.silence(now_s)
        heard.append((now_s, cues.follow(status, now_s)))
    return [(now_s, sound) for now_s, sound in heard if sound]


def test_the_tones_alone_guide_deep_breathing():
    heard = sounds(statuses(shortened("deep_breathing", rest=2, breathing=20, recovery=3)))
    assert [sound for now_s, sound in heard if 2 < now_s < 7] == [Sound.TICK] * 4
    assert [each for each in heard if 7 <= each[0] <= 27] == [
        (7, Sound.BREATHE_IN),
        (12, Sound.BREATHE_OUT),
        (17, Sound.BREATHE_IN),
        (22, Sound.BREATHE_OUT),
        (27, Sound.RELAX),
    ]


def test_an_alarm_repeats_until_silenced_and_comes_back_after_two_minutes():
    seen = statuses(shortened("rest", rest=140), patient(SimulatedFault(FaultKind.LOST, 5)))
    times_s = [now_s for now_s, sound in sounds(seen, silenced_at_s=14) if sound is Sound.ALARM]
    assert times_s[:4] == [7, 10, 13, 134]


def test_the_patient_sees_the_pacer_and_the_strain_timer_and_no_timer_at_rest(qtbot):
    view = show(qtbot, PatientView())

    def seen(status):
        view.show_status(status)
        return view.words.text(), view.dial.face.fullness, view.dial.face.text

    breathing = statuses(shortened("deep_breathing", rest=2, breathing=20, recovery=3))
    assert seen(breathing[1]) == ("Lie still and breathe as usual", None, "")
    assert seen(breathing[4]) == ("Get ready to breathe deeply", None, "3")
    assert seen(breathing[7]) == ("Breathe in", 0, "")
    assert seen(breathing[12]) == ("Breathe out", 1, "")
    assert seen(statuses(shortened("valsalva", rest=2))[11]) == (
        "Blow and keep the needle at 40",
        None,
        "0:11",
    )


@pytest.mark.parametrize(("sound", "sign"), [(Sound.BREATHE_IN, 1), (Sound.BREATHE_OUT, -1)])
def test_the_pitch_rises_to_breathe_in_and_falls_to_breathe_out(sound, sign):
    with wave.open(io.BytesIO(make_wav(sound))) as stream:
        samples = np.frombuffer(stream.readframes(stream.getnframes()), "<i2")
    first, second = (np.count_nonzero(np.diff(half > 0)) for half in np.array_split(samples, 2))
    assert np.sign(second - first) == sign


@pytest.mark.skipif(sys.platform == "win32", reason="Windows always has its player")
def test_with_no_player_the_system_beep_stands_in(qapp, monkeypatch):
    beeps = []
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(True))
    speaker = Speaker(None)
    speaker.play(Sound.ALARM)
    assert wait_for(lambda: beeps) == [True]
