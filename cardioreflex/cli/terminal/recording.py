"""An exam in the terminal, from opening the device to filing it."""

import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from cardioreflex.archive import Location, parse_location
from cardioreflex.cli.terminal.keyboard import Keyboard
from cardioreflex.cli.terminal.narrator import Narrator
from cardioreflex.cli.terminal.operator import TerminalOperator, stop_on_signals
from cardioreflex.devices.replay import Replay
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.engine.session import Plan, Session
from cardioreflex.errors import CardioreflexError
from cardioreflex.exam import Exam, Origin
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import Wording, msg, tr
from cardioreflex.settings import load_settings
from cardioreflex.workflow import filing
from cardioreflex.workflow.backups import warn_of_backups
from cardioreflex.workflow.live import make_source
from cardioreflex.workflow.rescue import find_shortfall, save_anywhere, save_elsewhere

_KEYS_EVERY_S = 0.05
_PRETENDED = {SimulatedPatient: Origin.SIMULATED, Replay: Origin.REPLAY}


def record_in_terminal(
    device: str, plan: Plan, archive: str | None, norms: str
) -> tuple[Exam, Wording | None]:
    """Record an exam into the journals of an archive, and file it there. Say so if only a part went in."""
    narrator, source = Narrator(), make_source(device)
    origin = next((origin for kind, origin in _PRETENDED.items() if isinstance(source, kind)), Origin.DEVICE)
    location = filing.choose_location(archive, origin)
    settings = load_settings()
    warnings = [ORIGIN_WARNINGS.get(origin), filing.check_location(location)]
    if location == parse_location(settings.archive):
        warnings.append(warn_of_backups(location, settings, datetime.now()))
    plan = replace(plan, alarms=settings.alarms, stops=settings.stops, physicians=settings.physicians)
    plan = replace(plan, journal_dir=filing.journal_folder(location))
    session = Session(source, plan)
    for warning in filter(None, warnings):
        narrator.say(str(warning))
    keyboard = Keyboard()
    with stop_on_signals() as stop:
        try:
            TerminalOperator(keyboard, narrator, norms).run(session, stop)
        finally:
            exam = session.close(orderly=session.procedure.is_over)
        problem = filing.file_or_keep(location, exam)
    shortfall = problem and find_shortfall(location, exam)
    if shortfall is not None:
        narrator.say(str(problem))
        problem, shortfall = None, _rescue(location, exam, shortfall, keyboard, narrator)
    narrator.say(tr("The exam's id is {id}.", id=exam.id))
    if problem is not None:
        narrator.say(str(problem))
    return exam, shortfall


def _rescue(
    location: Location, exam: Exam, shortfall: Wording, keyboard: Keyboard, narrator: Narrator
) -> Wording | None:
    """Ask for room or another folder. Return what became of the exam, or None if its archive has it now."""
    question = tr("Free some space and press Enter, or type a folder on another disk.")
    with stop_on_signals() as stop:
        # What was typed during the exam is no answer to this.
        while keyboard.is_person and keyboard.peek() is not None:
            keyboard.take()
        while keyboard.is_person:
            narrator.say(f"{shortfall} {question}")
            while keyboard.peek() is None and not keyboard.is_gone and not stop.wait(_KEYS_EVERY_S):
                pass
            if (typed := keyboard.peek()) is None:
                break
            keyboard.take()
            try:
                if typed:
                    saved = save_elsewhere(exam, Path(os.path.expanduser(typed.strip('"'))))  # noqa: PTH111
                    return msg("{first} {second}", first=shortfall, second=saved)
                if filing.file_or_keep(location, exam) is None or find_shortfall(location, exam) is None:
                    return None
            except CardioreflexError as error:
                narrator.say(str(error))
        fate = save_anywhere(exam) or msg("No other folder could take it, so the rest is lost.")
    return msg("{first} {second}", first=shortfall, second=fate)
