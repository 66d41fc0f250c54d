"""An exam in the terminal, from opening the device to filing it."""

from dataclasses import replace

from cardioreflex.cli.terminal.keyboard import Keyboard
from cardioreflex.cli.terminal.narrator import Narrator
from cardioreflex.cli.terminal.operator import TerminalOperator, stop_on_signals
from cardioreflex.devices.replay import Replay
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.engine.session import Plan, Session
from cardioreflex.exam import Exam, Origin
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import tr
from cardioreflex.settings import load_settings
from cardioreflex.workflow import filing
from cardioreflex.workflow.live import make_source

_PRETENDED = {SimulatedPatient: Origin.SIMULATED, Replay: Origin.REPLAY}


def record_in_terminal(device: str, plan: Plan, archive: str | None, norms: str) -> Exam:
    """Record an exam into the journals of an archive, and file it there."""
    narrator, source = Narrator(), make_source(device)
    origin = next((origin for kind, origin in _PRETENDED.items() if isinstance(source, kind)), Origin.DEVICE)
    location = filing.choose_location(archive, origin)
    warnings = (ORIGIN_WARNINGS.get(origin), filing.check_location(location))
    settings = load_settings()
    plan = replace(plan, alarms=settings.alarms, stops=settings.stops, physicians=settings.physicians)
    plan = replace(plan, journal_dir=filing.journal_folder(location))
    session = Session(source, plan)
    for warning in filter(None, warnings):
        narrator.say(str(warning))
    with stop_on_signals() as stop:
        try:
            TerminalOperator(Keyboard(), narrator, norms).run(session, stop)
        finally:
            exam = session.close(orderly=session.procedure.is_over)
        problem = filing.file_or_keep(location, exam)
    narrator.say(tr("The exam's id is {id}.", id=exam.id))
    if problem is not None:
        narrator.say(str(problem))
    return exam
