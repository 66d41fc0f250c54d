"""A simulated patient for practice, demonstration and tests. Its figures are not clinical norms."""

from cardioreflex.devices.simulated.faults import FaultKind, SimulatedFault
from cardioreflex.devices.simulated.patient import SimulatedPatient
from cardioreflex.devices.simulated.profiles import PROFILES, Profile

__all__ = ["PROFILES", "FaultKind", "Profile", "SimulatedFault", "SimulatedPatient"]
