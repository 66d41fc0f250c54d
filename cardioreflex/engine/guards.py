"""What the state machine asks before it takes a way. `states.TRANSITIONS` names these."""

from cardioreflex.engine.protocol_position import ProtocolPosition
from cardioreflex.engine.safety import Safety
from cardioreflex.protocols.model import VAGAL_ACTIVITIES, StopRule


class Guards:
    """The conditions that follow from the place in the protocol and from the stop rules."""

    position: ProtocolPosition
    safety: Safety
    signal_lost: bool

    @property
    def awaits_acknowledgement(self) -> bool:
        """Whether eye or carotid pressure is next, and a serious alarm has not been acknowledged."""
        phase = self.position.phase
        return phase is not None and phase.activity in VAGAL_ACTIVITIES and bool(self.safety.latched)

    def _awaits_decision(self) -> bool:
        return bool(self.safety.pending)

    def _is_forbidden(self) -> bool:
        return self.safety.forbids(self.position.phase)

    def _is_only_forbidden(self) -> bool:
        return self.safety.pending == (StopRule.RESTING_HYPERTENSION,)

    def _has_begun_attempt(self) -> bool:
        return self.position.previous_phase is not None

    def _has_attempt_left(self) -> bool:
        return self.position.has_attempt_left

    def _has_test(self) -> bool:
        return self.position.test is not None

    def _has_phase(self) -> bool:
        return self.position.phase is not None

    def _next_test_is_held(self) -> bool:
        return self.signal_lost and self.position.next_test is not None

    def _manoeuvre_is_next(self) -> bool:
        return self.position.phase is not None and self.position.phase.manoeuvre

    def _recovery_is_next(self) -> bool:
        previous, phase = self.position.previous_phase, self.position.phase
        return previous is not None and previous.manoeuvre and phase is not None and not phase.manoeuvre
