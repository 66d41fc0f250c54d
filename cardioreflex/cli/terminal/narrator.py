"""Progress messages of a running exam on standard error. Standard output is left for results."""

import math
import sys
from contextlib import suppress

from cardioreflex.engine.guidance import describe_prompt, guide
from cardioreflex.engine.states import Action, State
from cardioreflex.engine.status import Status
from cardioreflex.i18n import format_clock, tr

_PROGRESS_EVERY_S = 30


class Narrator:
    """Says each thing once. A terminal also gets the countdown, the pacer, and the rate now and then."""

    def __init__(self) -> None:
        self._is_watched = sys.stderr is not None and sys.stderr.isatty()
        self._said: list[str] = []
        self._turn = 0
        self._progress_due_s = 0.0

    def say(self, text: str) -> None:
        # A terminal that has gone away must not end the recording.
        with suppress(OSError, ValueError, AttributeError):
            sys.stderr.write(f"{text}\n")
            sys.stderr.flush()

    def tell(self, status: Status) -> None:
        """Say what is new in a status."""
        if status.turn != self._turn:
            self._turn, self._progress_due_s = status.turn, _PROGRESS_EVERY_S
            for line in _announce(status):
                self.say(line)
        bell = "\a" if self._is_watched else ""
        standing = [bell + tr("ALARM: {text}", text=alarm.message) for alarm in status.alarms]
        standing += [str(remark) for remark in status.remarks]
        standing += [f"{bell}{describe_prompt(status.prompt)}?"] if status.prompt else []
        standing += [str(status.verdict.message)] if status.verdict else []
        if self._is_watched:
            standing += [f"  {status.cue[0].text}"] if status.cue else []
            standing += [f"  {math.ceil(status.remaining_s or 0)}"] if status.state is State.COUNTDOWN else []
            self._tell_progress(status)
        for line in standing:
            if line not in self._said:
                self.say(line)
        self._said = standing

    def _tell_progress(self, status: Status) -> None:
        if status.state is State.PHASE and status.elapsed_s >= self._progress_due_s:
            self._progress_due_s += _PROGRESS_EVERY_S
            whole = f" / {format_clock(status.elapsed_s + status.remaining_s)}" if status.remaining_s else ""
            rate = "—" if status.rate_bpm is None else tr("{rate:.0f} bpm", rate=status.rate_bpm)
            self.say(f"  {format_clock(status.elapsed_s)}{whole}  {rate}")


def _announce(status: Status) -> list[str]:
    guidance, test = guide(status), status.test
    lines = [f"[{format_clock(status.now_s)}] {f'{test.title} — ' if test else ''}{guidance.headline}"]
    if status.state in (State.PHASE, State.READY, State.HALTED):
        lines.append(f"  {guidance.operator}")
    if status.state is State.READY and test is not None and test.contraindications:
        lines.append("  " + tr("Do not start if there is: {items}.", items=test.contraindications))
    if status.state is State.HALTED:
        lines.append("  " + tr("Type s to end the exam, or p and the physician's name to go on."))
    if status.asks_effort:
        lines.append("  " + tr("Did the patient hold 40 mmHg? Type y if so, or x if not."))
    if Action.GO_ON in status.actions and status.state is not State.REVIEW:
        lines.append("  " + tr("Press Enter to go on."))
    return lines
