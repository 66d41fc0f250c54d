"""Sessions of the engine on sources that misbehave on cue."""

from dataclasses import replace

import numpy as np

from cardioreflex.devices.replay import Replay
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.devices.source import Source
from cardioreflex.engine.autopilot import read_own_cuff, take_default
from cardioreflex.engine.session import Plan, Session
from cardioreflex.exam import MarkKind, Patient, Recording, RRSeries
from cardioreflex.exam.signals import Channel, SignalKind
from cardioreflex.i18n import Text
from cardioreflex.protocols import load_protocol

FS = 250
THREE_LEADS = (
    *(Channel.lead(label, calibrated=True) for label in ("I", "II", "III")),
    Channel(SignalKind.MOUTH_PRESSURE, "A4", "mmHg", calibrated=True),
)
UNPLUGGED = Text("The cable is out.", "Кабель вынут.")


class Altered(Source):
    """Another source, each chunk of which goes through `alter(chunk, start_s)`; `info` alters its fields."""

    def __init__(self, inner, alter, **info):
        self.inner, self._alter, self._info, self._count = inner, alter, info, 0

    def open(self):
        self.info = replace(self.inner.open(), **self._info)
        return self.info

    def read(self, max_samples=None):
        chunk, start_s = self.inner.read(max_samples), self._count / self.info.fs
        self._count += len(chunk.samples)
        return self._alter(chunk, start_s)

    def close(self):
        self.inner.close()

    def follow(self, phase):
        self.inner.follow(phase)


def patient(*faults, profile="healthy"):
    return SimulatedPatient(profile, 0, FS, faults=faults)


def three_leads():
    """Return a source of three leads of one heart, and a mouth pressure that rises by 1 mmHg a second."""

    def widen(chunk, start_s):
        ecg = chunk.samples[:, :1]
        ramp = start_s + np.arange(len(ecg))[:, None] / FS
        return replace(chunk, samples=np.hstack([0.6 * ecg, ecg, -0.4 * ecg, ramp], dtype=np.float32))

    return Altered(patient(), widen, channels=THREE_LEADS)


def unplugged(source, from_s, to_s):
    def alter(chunk, start_s):
        if not from_s <= start_s < to_s:
            return chunk
        return replace(chunk, samples=np.full_like(chunk.samples, np.nan), rr=None, problem=UNPLUGGED)

    return Altered(source, alter)


def strap(rr_ms, speed=None):
    """Return a source of these intervals and no ECG."""
    rr_ms = np.array(rr_ms, float)
    return Replay(Recording(rr=RRSeries(np.cumsum(rr_ms) / 1000, rr_ms)), speed)


def shortened(protocol_id, **durations_s):
    """Return a protocol in which the phases named are this long."""

    def shorten(phase):
        duration_s = durations_s.get(phase.id, phase.duration_s)
        prompts_s = tuple(at_s for at_s in phase.pressure_at_s if at_s <= duration_s)
        return phase.model_copy(update={"duration_s": duration_s, "pressure_at_s": prompts_s})

    protocol = load_protocol(protocol_id)
    tests = [test.model_copy(update={"phases": tuple(map(shorten, test.phases))}) for test in protocol.tests]
    return protocol.model_copy(update={"tests": tuple(tests)})


def start(protocol, source=None, **plan):
    protocol = load_protocol(protocol) if isinstance(protocol, str) else protocol
    return Session(source or patient(), Plan(Patient(age_years=45), protocol, **plan))


def run(session, until=lambda procedure: False):
    """Take the defaults until a condition holds or the exam is over."""
    while not session.is_done and not until(session.procedure):
        read_own_cuff(session)
        if not take_default(session):
            session.step()
    return session


def alarm_times_s(exam, words):
    return [mark.time_s for mark in exam.marks if mark.kind is MarkKind.ALARM and words in mark.text.en]
