"""Operator input for a terminal exam: typed or piped commands, or the defaults when there is none."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cardioreflex.cli.terminal.keyboard import Keyboard
from cardioreflex.cli.terminal.narrator import Narrator
from cardioreflex.engine.attempt_check import AttemptCheck
from cardioreflex.engine.autopilot import read_own_cuff, take_default
from cardioreflex.engine.session import Session
from cardioreflex.engine.states import Action, State
from cardioreflex.engine.status import Status, take_status
from cardioreflex.errors import InputError
from cardioreflex.exam import BloodPressure, MarkCode, MarkKind, Origin
from cardioreflex.exam.events import SYMPTOM_NAMES
from cardioreflex.exam.pressure import parse_pressure, question_pressure
from cardioreflex.i18n import Text, tr

# How long a lost device is waited for, with and without someone who could plug it in again.
ATTENDED_PATIENCE_S = 300.0
UNATTENDED_PATIENCE_S = 20.0
# A pipe that leaves a question open for this much signal has nobody behind it.
_SILENT_PIPE_S = 600
# How long the offer to repeat a test stands.
_OFFER_S = 30
_KEYS = {
    "e": Action.END_PHASE,
    "h": Action.HOLD,
    "+": Action.EXTEND,
    "r": Action.REPEAT,
    "k": Action.SKIP,
    "s": Action.STOP,
}
_SAFETY_KEYS = ("m", "a", "p", "c")
_EFFORT_KEYS = {"y": True, "x": False}
# The same keys under the Russian layout.
_FROM_RUSSIAN_KEYS = str.maketrans("урклытнчзфсь", "ehrksnyxpacm")


class TerminalOperator:
    """Drives a session from lines of input, and takes the defaults once the input has ended."""

    def __init__(self, keyboard: Keyboard, narrator: Narrator, norms: str) -> None:
        self._keyboard = keyboard
        self._narrator = narrator
        self._attempt_check = AttemptCheck(norms)
        self._last_heard = time.monotonic()
        self._questioned: tuple[int, int] | None = None
        self._offered_turn = 0

    def run(self, session: Session, stop: threading.Event) -> None:
        """Run the exam from the first sample to its end, or until `stop` is set."""
        if self._keyboard.is_person:
            self._say_keys()
        session.procedure.act(Action.GO_ON)
        try:
            while not session.is_done:
                attended = self._keyboard.is_person and not self._keyboard.is_gone
                status = take_status(session, self._attempt_check.verdict(session) if attended else None)
                self._narrator.tell(status)
                if stop.is_set():
                    session.procedure.act(Action.STOP)
                    break
                if self._has_given_up(session, attended):
                    session.procedure.wind_up()
                elif not self._operate(session, status, attended):
                    session.step()
        finally:
            self._attempt_check.close()
        self._narrator.tell(take_status(session))

    def _has_given_up(self, session: Session, attended: bool) -> bool:
        if session.recorder.problem is None:
            self._last_heard = time.monotonic()
        patience_s = ATTENDED_PATIENCE_S if attended else UNATTENDED_PATIENCE_S
        return time.monotonic() - self._last_heard > patience_s

    def _operate(self, session: Session, status: Status, attended: bool) -> bool:
        """Do the next thing that the operator would, and say whether there was one."""
        procedure = session.procedure
        if status.state is State.REVIEW and not (attended and self._offers_repeat(status)):
            return procedure.act(Action.GO_ON)
        line = self._keyboard.peek()
        if line is not None and (self._keyboard.is_person or _is_due(line, status)):
            self._keyboard.take()
            self._obey(line, session, status.default_action)
            return True
        read_own_cuff(session)
        if procedure.turn != status.turn:
            return True
        is_silent = not self._keyboard.is_person and status.elapsed_s > _SILENT_PIPE_S
        if not ((self._keyboard.is_gone or is_silent) and take_default(session)):
            return False
        if status.state is State.READY and session.builder.header.exam.recording.origin is Origin.DEVICE:
            procedure.stamp(MarkKind.NOTE, code=MarkCode.UNATTENDED)
        return True

    def _offers_repeat(self, status: Status) -> bool:
        verdict = status.verdict
        if verdict is None:
            return True
        wanted = not verdict.usable or verdict.doubtful or (status.test and status.test.attempts > 1)
        if not wanted or Action.REPEAT not in status.actions:
            return False
        if self._offered_turn != status.turn:
            self._offered_turn = status.turn
            self._narrator.say(tr("Type r within {seconds} s to repeat the test.", seconds=_OFFER_S))
        return status.elapsed_s < _OFFER_S

    def _obey(self, line: str, session: Session, default: Action) -> None:
        key, words = _split(line)
        if line[:1].isdigit():
            self._enter_pressure(line, session)
        elif key == "n" and words:
            session.procedure.enter_note(Text(words, words))
        elif key in _SAFETY_KEYS:
            self._see_to_safety(key, words, session)
        elif key in _EFFORT_KEYS:
            session.procedure.answer_effort(_EFFORT_KEYS[key])
        elif key not in _KEYS and line and self._keyboard.is_person:
            self._say_keys()
        elif not session.procedure.act(_KEYS.get(key, default)):
            self._narrator.say(tr("That cannot be done now."))

    def _see_to_safety(self, key: str, words: str, session: Session) -> None:
        symptoms = {str(number): code for number, code in enumerate(SYMPTOM_NAMES, 1)}
        if key == "c":
            session.remove_last_pressure()
        elif key == "m" and words in symptoms:
            session.procedure.enter_symptom(symptoms[words])
        elif key == "m":
            self._narrator.say(
                "  ".join(f"m {number}: {SYMPTOM_NAMES[code]}" for number, code in symptoms.items())
            )
        elif key == "a" and (name := words or session.builder.header.exam.operator):
            session.acknowledge(name)
        elif key == "a":
            self._narrator.say(tr("Type a and your name."))
        elif not session.decide(words):
            names = list(session.physicians) or "—"
            self._narrator.say(
                tr("After a stop, type p and a physician from Settings: {names}.", names=names)
            )

    def _enter_pressure(self, line: str, session: Session) -> None:
        try:
            reading = parse_pressure(line)
        except InputError as error:
            self._narrator.say(str(error))
            return
        question = question_pressure(*reading)
        is_urgent = session.procedure.safety.judge_reading(BloodPressure(0, *reading)) is not None
        if (
            question is not None
            and self._keyboard.is_person
            and not is_urgent
            and reading != self._questioned
        ):
            self._questioned = reading
            self._narrator.say(tr("{question} Type it again to confirm.", question=question))
        else:
            session.procedure.enter_pressure(*reading)

    def _say_keys(self) -> None:
        self._narrator.say(
            tr(
                "Type and press Enter: 120/80 for a pressure, n TEXT for a note, + to extend a rest, e to "
                "end a phase, h to hold, r to repeat a test, k to skip it, s to stop."
            )
        )
        self._narrator.say(
            tr("For safety: m for a symptom, a to acknowledge an alarm, c to take back the last pressure.")
        )


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Turn Ctrl-C, a request to terminate and a closed terminal into a request to stop and report."""
    stop = threading.Event()
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.Signals:
            if number.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                # Under nohup a closed terminal is meant to change nothing.
                if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                    previous[number] = signal.signal(number, lambda *_: stop.set())
            elif number.name == "SIGTTIN":
                # A background job that reads the terminal would be frozen; now its input just ends.
                previous[number] = signal.signal(number, signal.SIG_IGN)
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _split(line: str) -> tuple[str, str]:
    key, _, words = line.partition(" ")
    return key.lower().translate(_FROM_RUSSIAN_KEYS), words.strip()


def _is_due(line: str, status: Status) -> bool:
    """Say whether a script's line applies yet: its answers come early, and wait for their questions."""
    if _split(line)[0] in (*_KEYS, "n", "m", "c"):
        return True
    if _split(line)[0] in ("a", "p"):
        return status.has_latched or status.state is State.HALTED
    if _split(line)[0] in _EFFORT_KEYS:
        return status.asks_effort
    wants_pressure = status.prompt is not None or status.offers_pressure
    return Action.GO_ON in status.actions or (line[:1].isdigit() and wants_pressure)
