"""The sentences on rest, reactivity and each group of tests."""

from collections.abc import Iterator

from cardioreflex.analysis.conclusion.facts import Facts
from cardioreflex.analysis.findings import FLAG_NAMES, Flag
from cardioreflex.analysis.hrv.results import STRAIN_NAMES
from cardioreflex.analysis.index import DIAGNOSTIC_GRADES, Grade
from cardioreflex.analysis.staging import criteria_met, rises_too_far
from cardioreflex.i18n import Text, Wording, msg

_VARIABILITY: dict[str, Wording] = {
    "hr": msg("heart rate"),
    "sdnn": Text("SDNN", "SDNN"),
    "sdann": Text("SDANN", "SDANN"),
    "rmssd": Text("RMSSD", "RMSSD"),
}
_REACTIVITY: dict[str, Wording] = {
    "kr": msg("Kr on standing"),
    "ashner_slowing": msg("slowing in the Ashner test"),
    "ashner_pause": msg("longest pause"),
    "carotid_slowing": msg("slowing in the carotid test"),
    "carotid_pause": msg("longest pause"),
    "exercise_recovery": msg("excess over the resting rate in the 7th minute after exercise"),
}
_PARASYMPATHETIC: dict[str, Wording] = {
    "krr": msg("E:I ratio"),
    "breathing_hr_range": msg("rate range in breathing"),
    "k_valsalva": msg("Valsalva ratio"),
    "k30_15": msg("30:15 ratio"),
}
_SYMPATHETIC: dict[str, Wording] = {
    "bp_stand_fall": msg("systolic fall on standing"),
    "bp_grip_rise": msg("diastolic rise in handgrip"),
}
_CRITERIA: dict[str, Wording] = {
    "bp_stand_fall": msg("systolic fall"),
    "bp_stand_diastolic_fall": msg("diastolic fall"),
    "carotid_pause": msg("pause"),
    "carotid_bp_fall": msg("systolic fall"),
}
TEST_NAMES = _PARASYMPATHETIC | _SYMPATHETIC | _REACTIVITY

_TONES: dict[Grade | None, Wording] = {
    Grade.BALANCED: msg("autonomic tone is balanced"),
    Grade.SYMPATHETIC: msg("sympathetic tone prevails"),
    Grade.PARASYMPATHETIC: msg("parasympathetic tone prevails"),
    Grade.MARKED_SYMPATHETIC: msg("sympathetic tone prevails markedly"),
    Grade.MARKED_PARASYMPATHETIC: msg("parasympathetic tone prevails markedly"),
}


def describe_rest(facts: Facts) -> Iterator[Wording]:
    """Say what the rate, its variability and the Kerdo index show."""
    steady = facts.steady
    if steady is not None and (clauses := facts.clauses(_VARIABILITY)):
        if steady.span.phase.hrv == "long":
            yield msg("Over the whole record: {figures}.", figures=clauses)
        else:
            yield msg("At rest: {figures}.", figures=clauses)
        if steady.ungraded is not None and facts.index("sdnn") is not None:
            yield msg("These figures are not graded. {reason}", reason=steady.ungraded)
    if Flag.RESTING_TACHYCARDIA in facts.flags:
        yield msg("The resting rate is over 100 bpm.")
    if steady is not None and steady.pars is not None:
        yield msg(
            "PARS {score} of 10: {state}.", score=steady.pars.score, state=STRAIN_NAMES[steady.pars.state]
        )
    kerdo = facts.index("kerdo")
    if kerdo is not None and kerdo.cautions:
        yield msg(
            "Kerdo index {figure}, which is unreliable at this blood pressure.", figure=facts.figure("kerdo")
        )
    elif kerdo is not None and kerdo.grade in _TONES:
        yield msg("Kerdo index {figure}: {tone}.", figure=facts.figure("kerdo"), tone=_TONES[kerdo.grade])


def describe_reactivity(facts: Facts) -> Iterator[Wording]:
    """Say how the rate answered standing, pressure, exercise or an intervention."""
    if clauses := facts.clauses(_REACTIVITY):
        yield msg("Reactivity: {figures}.", figures=clauses)
    if any(comparison.lf_fails_to_rise for comparison in facts.comparisons):
        yield msg("LF power does not rise on standing.")
    for comparison in facts.comparisons if not facts.has_tests else ():
        change = comparison.changes.get("hr")
        if change is not None and change.difference is not None:
            yield msg(
                "The rate went from {before} at rest to {after} bpm in the phase “{phase}”.",
                before=Text(change.before.format("en"), change.before.format("ru")),
                after=Text(change.after.format("en"), change.after.format("ru")),
                phase=comparison.other.phase.title,
            )
    rise = facts.figure("stand_hr_sustained")
    if Flag.POSTURAL_TACHYCARDIA in facts.flags:
        yield msg("Postural tachycardia: the rate stays {rise} above rest without hypotension.", rise=rise)
    elif Flag.ORTHOSTATIC_HYPOTENSION not in facts.flags and rises_too_far(
        facts.indices, facts.exam.age_years
    ):
        yield msg("The rate stays {rise} above rest on standing; hypotension is not ruled out.", rise=rise)
    if Flag.CAROTID_HYPERSENSITIVITY in facts.flags:
        yield _explain_flag(facts, Flag.CAROTID_HYPERSENSITIVITY)


def describe_tests(facts: Facts) -> Iterator[Wording]:
    """List the parasympathetic and sympathetic tests with their grades."""
    ratio = facts.index("krr")
    stands_in = ratio is not None and ratio.grade not in DIAGNOSTIC_GRADES
    names = {key: name for key, name in _PARASYMPATHETIC.items() if stands_in or key != "breathing_hr_range"}
    if clauses := facts.clauses(names):
        yield msg("Parasympathetic tests: {figures}.", figures=clauses)
    if clauses := facts.clauses(_SYMPATHETIC):
        yield msg("Sympathetic tests: {figures}.", figures=clauses)
    if Flag.ORTHOSTATIC_HYPOTENSION in facts.flags:
        yield _explain_flag(facts, Flag.ORTHOSTATIC_HYPOTENSION)
    if (score := facts.figure("ewing_score")) is not None:
        yield msg("Ewing's score: {score} of 5.", score=score)


def _explain_flag(facts: Facts, flag: Flag) -> Wording:
    names = {key: _CRITERIA[key] for key in criteria_met(flag, facts.indices)}
    return msg("{finding}: {figures}.", finding=FLAG_NAMES[flag], figures=facts.clauses(names, graded=False))
