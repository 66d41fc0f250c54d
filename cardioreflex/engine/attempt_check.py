"""The verdict on each test as it ends, worked out beside the recording so as not to hold it up."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor

from cardioreflex.analysis.verdict import Verdict, assess_attempt
from cardioreflex.engine.session import Session
from cardioreflex.engine.states import State
from cardioreflex.errors import CardioreflexError
from cardioreflex.i18n import msg

_log = logging.getLogger(__name__)


class AttemptCheck:
    """Assesses the attempt that a session is reviewing."""

    def __init__(self, norms: str) -> None:
        self._norms = norms
        self._pool = ThreadPoolExecutor(1, "verdict")
        self._attempt: tuple[str, int, bool | None] | None = None
        self._pending: Future[Verdict] | None = None
        self._verdict: Verdict | None = None

    def verdict(self, session: Session) -> Verdict | None:
        """Return the verdict on the test under review once it is known. Ask again until then."""
        position = session.procedure.position
        if session.procedure.state is not State.REVIEW or position.test is None or not session.has_caught_up:
            return None
        if not session.builder.header.has_beats:
            return Verdict(True, False, None, msg("The result will be known once the recording is attached."))
        if self._attempt != (attempt := (position.test.id, position.attempt, session.procedure.effort_held)):
            self._attempt, self._verdict = attempt, None
            self._pending = self._pool.submit(
                assess_attempt, session.builder.to_exam(), *attempt[:2], self._norms
            )
        if self._pending is not None and self._pending.done():
            self._verdict, self._pending = _outcome(self._pending), None
        return self._verdict

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def _outcome(future: Future[Verdict]) -> Verdict:
    """Return the verdict, or say that there is none: a fault in the analysis must not end the recording."""
    error = future.exception()
    if error is None:
        return future.result()
    if isinstance(error, CardioreflexError):
        return Verdict(True, True, None, error.message)
    _log.error("A test could not be assessed", exc_info=error)
    return Verdict(True, True, None, msg("The test is recorded, but could not be checked now."))
