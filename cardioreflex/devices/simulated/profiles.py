"""The kinds of simulated patient."""

import math
from dataclasses import dataclass, replace

from cardioreflex.devices.simulated.faults import FaultKind, SimulatedFault
from cardioreflex.i18n import Message, msg
from cardioreflex.protocols import Activity


@dataclass(frozen=True)
class Profile:
    """How a simulated patient's heart and pressure behave.

    Attributes
    ----------
    variability
        The size of the resting waves of the rhythm; 1 is healthy.
    breathing_ratio
        The longest interval over the shortest in deep breathing.
    reflexes
        The size of the quick responses to standing, straining and pressure; 1 is healthy.
    standing_bpm
        The lasting rise in rate on standing.
    stand_fall_mmhg, carotid_fall_mmhg
        The fall in systolic pressure.
    grip_rise_mmhg
        The rise in diastolic pressure.
    premature_share
        The chance that a sinus beat is followed by a premature one.
    strain_mmhg, strain_s
        How hard the patient blows, and for how long at most.
    own_breath_s
        The length of a breath, if the patient ignores the pacer.
    rises_after_s
        How long after the word the patient stands up.
    """

    title: Message
    rest_bpm: float = 67.0
    variability: float = 1.0
    breathing_ratio: float = 1.36
    reflexes: float = 1.0
    standing_bpm: float = 11.0
    rest_mmhg: tuple[int, int] = (118, 72)
    stand_fall_mmhg: float = 3.0
    grip_rise_mmhg: float = 23.0
    carotid_fall_mmhg: float = 10.0
    premature_share: float = 0.0
    faults: tuple[SimulatedFault, ...] = ()
    has_mouthpiece: bool = True
    strain_mmhg: float = 40.0
    strain_s: float = math.inf
    own_breath_s: float | None = None
    rises_after_s: float = 0.0


_NEUROPATHY = Profile(
    msg("Definite neuropathy"),
    rest_bpm=86,
    variability=0.18,
    breathing_ratio=1.03,
    reflexes=0.04,
    standing_bpm=6,
    rest_mmhg=(134, 82),
    stand_fall_mmhg=13,
    grip_rise_mmhg=12,
)

PROFILES: dict[str, Profile] = {
    "healthy": Profile(msg("Healthy")),
    "early": Profile(
        msg("Early neuropathy"),
        rest_bpm=75,
        variability=0.45,
        breathing_ratio=1.055,
        reflexes=0.62,
        rest_mmhg=(126, 78),
        stand_fall_mmhg=6,
        grip_rise_mmhg=20,
    ),
    "neuropathy": _NEUROPATHY,
    "severe": replace(
        _NEUROPATHY,
        title=msg("Severe neuropathy"),
        rest_bpm=96,
        variability=0.08,
        breathing_ratio=1.01,
        reflexes=0.02,
        standing_bpm=3,
        rest_mmhg=(138, 84),
        stand_fall_mmhg=38,
        grip_rise_mmhg=4,
    ),
    "fibrillation": Profile(
        msg("Atrial fibrillation"),
        rest_bpm=84,
        reflexes=0.3,
        faults=(SimulatedFault(FaultKind.FIBRILLATION),),
    ),
    "ectopy": Profile(msg("Healthy, with premature beats"), premature_share=0.04),
    "carotid_hypersensitivity": Profile(
        msg("Carotid sinus hypersensitivity"),
        rest_mmhg=(136, 80),
        carotid_fall_mmhg=58,
        faults=(SimulatedFault(FaultKind.PAUSE, at_s=3.0, during=Activity.CAROTID_PRESSURE),),
    ),
    "postural_tachycardia": Profile(msg("Postural tachycardia"), rest_bpm=72, standing_bpm=48),
    "weak_strain": Profile(msg("Healthy, blows too weakly"), strain_mmhg=18),
    "short_strain": Profile(msg("Healthy, stops blowing too soon"), strain_s=6),
    "own_pace": Profile(msg("Healthy, ignores the pacer"), own_breath_s=4.3, breathing_ratio=1.08),
    "late_rise": Profile(msg("Healthy, slow to stand up"), rises_after_s=14),
    "no_mouthpiece": Profile(msg("Healthy, with no mouth pressure sensor"), has_mouthpiece=False),
}
