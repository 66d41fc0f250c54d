"""A recording in progress, with its journal where an archive will look for it."""

from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.engine.autopilot import take_default
from cardioreflex.engine.recorder import Plan
from cardioreflex.engine.session import Session
from cardioreflex.protocols import load_protocol
from cardioreflex.workflow.filing import journal_folder
from tests.support.filed import YOLKINA


def start_recording(location, patient=YOLKINA, seconds=8, **plan):
    """Return a session of the simulated patient that has written this much into the archive's journals."""
    plan = Plan(patient, load_protocol("rest"), journal_dir=journal_folder(location), **plan)
    session = Session(SimulatedPatient("healthy", 0, 250.0), plan)
    while session.builder.duration_s < seconds and not session.is_done:
        take_default(session)
        session.step()
    return session
