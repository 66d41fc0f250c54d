"""Recovery of the rate after exercise."""

from cardioreflex.analysis.index import Index
from cardioreflex.analysis.reflex.trial import SLACK_S, Trial
from cardioreflex.analysis.reflex.validity import mean_rate
from cardioreflex.i18n import msg

_SEVENTH_MINUTE_S = (360.0, 420.0)


def measure_exercise(trial: Trial) -> list[Index]:
    """Return the rate in the 7th minute after the load, less the resting rate."""
    window = (trial.span.end_s + _SEVENTH_MINUTE_S[0], trial.span.end_s + _SEVENTH_MINUTE_S[1])
    if trial.undisturbed_until_s < window[1] - SLACK_S:
        raise trial.cut_short()
    recovered_bpm = mean_rate(trial.beats, window, msg("the 7th minute after the load"))
    resting_bpm, cautions = trial.resting_rate()
    remark = msg(
        "{recovered:.0f} bpm in the 7th minute, {resting:.0f} bpm at rest.",
        recovered=recovered_bpm,
        resting=resting_bpm,
    )
    return [Index("exercise_recovery", recovered_bpm - resting_bpm, None, cautions, (remark,), (), window)]
