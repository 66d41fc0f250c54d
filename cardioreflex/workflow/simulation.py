"""A whole exam of the simulated patient, through the engine, as fast as the machine allows."""

from collections.abc import Iterable

from cardioreflex.devices.simulated import Profile, SimulatedFault, SimulatedPatient
from cardioreflex.engine.autopilot import run_unattended
from cardioreflex.engine.session import Plan, Session
from cardioreflex.exam import Exam, Patient
from cardioreflex.protocols import Protocol, load_protocol


def run_simulated(
    protocol: str | Protocol,
    profile: str | Profile = "healthy",
    seed: int = 0,
    age_years: int = 45,
    *,
    fs: float = 500.0,
    faults: Iterable[SimulatedFault] = (),
) -> tuple[Exam, SimulatedPatient]:
    """Run each test of a protocol once, taking every cuff reading that it asks for. Nothing is written.

    Returns
    -------
    tuple
        The exam, and the simulated patient, who knows the true beats.
    """
    source = SimulatedPatient(profile, seed, fs, faults=faults)
    protocol = load_protocol(protocol) if isinstance(protocol, str) else protocol
    session = Session(source, Plan(Patient(age_years=age_years), protocol))
    run_unattended(session)
    return session.close(), source
