"""A live exam on its own thread, so that the window can neither block nor end it."""

import threading
from collections.abc import Callable
from queue import SimpleQueue

from cardioreflex.devices import create_source
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.devices.source import Source
from cardioreflex.engine.attempt_check import AttemptCheck
from cardioreflex.engine.exam_builder import ExamBuilder
from cardioreflex.engine.live_beats import LiveBeat
from cardioreflex.engine.recorder import Plan
from cardioreflex.engine.safety import Safety
from cardioreflex.engine.session import Session
from cardioreflex.engine.states import Action
from cardioreflex.engine.status import Status, take_status
from cardioreflex.errors import CardioreflexError
from cardioreflex.exam import Exam, MarkCode, MarkKind
from cardioreflex.formats import read_recording
from cardioreflex.i18n import Text, Wording
from cardioreflex.settings import load_settings


def make_source(device: str) -> Source:
    """Make the source that `KIND[:PORT]` names, with the mouth pressure sensor of the settings.

    A replay reads any file that can be imported.
    """
    sensor = load_settings().mouth_sensor
    return create_source(device, read_recording=lambda path: read_recording(path).recording, sensor=sensor)


class LiveExam:
    """Starts at once. The methods only leave a request, and the attributes are there to be polled.

    Attributes
    ----------
    status
        None until the device is open. From then on `builder` and `beats` are there too; both only grow.
    cuff
        What the source's own cuff shows while a pressure is wanted.
    failure
        Why the exam could not start.
    exam
        Once `is_over`: what was recorded, or None if no phase was begun.
    broke_down
        A fault of the program ended the recording.
    unsent
        What stands typed in each field. If the exam ends before it is entered, it becomes a note.
    """

    builder: ExamBuilder
    beats: list[LiveBeat]
    safety: Safety

    def __init__(self, get_source: Callable[[], Source], plan: Plan, norms: str) -> None:
        self.status: Status | None = None
        self.cuff: tuple[int, int] | None = None
        self.failure: Wording | None = None
        self.exam: Exam | None = None
        self.broke_down = False
        self.unsent: dict[str, str] = {}
        self._source: Source | None = None
        self._requests: SimpleQueue[Callable[[Session], object]] = SimpleQueue()
        self._thread = threading.Thread(
            target=self._run, args=(get_source, plan, AttemptCheck(norms)), name="recording", daemon=True
        )
        self._thread.start()

    @property
    def is_over(self) -> bool:
        return not self._thread.is_alive()

    @property
    def speed(self) -> float | None:
        """How fast the simulated patient lives; None for any other source."""
        return self._source.pace.speed if isinstance(self._source, SimulatedPatient) else None

    def act(self, action: Action, seen: Status) -> None:
        """Act on the state that the operator saw. If it has passed, the key was not meant for the next."""
        self._requests.put(
            lambda session: session.procedure.turn == seen.turn and session.procedure.act(action)
        )

    def stop(self) -> None:
        self._requests.put(lambda session: session.procedure.act(Action.STOP))

    def enter_pressure(self, systolic: int, diastolic: int) -> None:
        self._requests.put(lambda session: session.procedure.enter_pressure(systolic, diastolic))

    def note(self, words: Wording) -> None:
        self._requests.put(lambda session: session.procedure.enter_note(words))

    def enter_symptom(self, symptom: MarkCode) -> None:
        self._requests.put(lambda session: session.procedure.enter_symptom(symptom))

    def remove_last_pressure(self) -> None:
        self._requests.put(Session.remove_last_pressure)

    def acknowledge(self, name: str, seen: Status) -> None:
        """Acknowledge the alarms that were on the screen. A newer one must be seen first."""
        self._requests.put(
            lambda session: session.acknowledge(name) if len(session.alarms) <= len(seen.alarms) else None
        )

    def decide(self, physician: str, seen: Status) -> None:
        self._requests.put(lambda session: session.procedure.turn == seen.turn and session.decide(physician))

    def answer_effort(self, held: bool) -> None:
        self._requests.put(lambda session: session.procedure.answer_effort(held))

    def mark_sync(self) -> None:
        self._requests.put(lambda session: session.procedure.stamp(MarkKind.SYNC))

    def name_lead(self, lead: int) -> None:
        self._requests.put(lambda session: session.recorder.choice.name(lead))

    def set_speed(self, speed: float) -> None:
        """Change how fast the simulated patient lives."""
        if isinstance(self._source, SimulatedPatient):
            self._source.pace.speed = speed

    def wait(self, timeout_s: float | None = None) -> None:
        """Wait until the exam is over and its journal closed."""
        self._thread.join(timeout_s)

    def _run(self, get_source: Callable[[], Source], plan: Plan, attempt_check: AttemptCheck) -> None:
        try:
            self._source = get_source()
            session = Session(self._source, plan)
        except CardioreflexError as error:
            self.failure = error.message
            return
        self.builder, self.beats = session.builder, session.live_beats.beats
        self.safety = session.procedure.safety
        try:
            while not session.is_done:
                while not self._requests.empty():
                    self._requests.get()(session)
                self._publish(take_status(session, attempt_check.verdict(session)), session)
                session.step()
        finally:
            # After a fault of our own the journal is left as interrupted, so the exam can be resumed.
            self.broke_down = not session.is_done
            attempt_check.close()
            for words in filter(None, list(self.unsent.values())):
                session.procedure.stamp(MarkKind.NOTE, Text(words, words))
            exam = session.close(orderly=session.is_done)
            self.exam = exam if session.is_done and session.recorder.has_begun else None

    def _publish(self, status: Status, session: Session) -> None:
        if status.prompt is None and not status.offers_pressure:
            self.cuff = None
        elif self.cuff is None or (self.status is not None and status.prompt != self.status.prompt):
            self.cuff = session.recorder.source.read_cuff()
        self.status = status
