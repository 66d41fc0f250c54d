"""Assembling the draft conclusion: the stage, its reservations, and the paragraphs on each test."""

from collections.abc import Iterator

from cardioreflex.analysis.conclusion.facts import Facts
from cardioreflex.analysis.conclusion.responses import (
    TEST_NAMES,
    describe_reactivity,
    describe_rest,
    describe_tests,
)
from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.findings import Conclusion, Flag
from cardioreflex.analysis.index import DIAGNOSTIC_GRADES, Grade, Index, without_advice
from cardioreflex.analysis.staging import STAGED_KEYS, Staging, rules_out_hypotension
from cardioreflex.exam import Edit
from cardioreflex.exam.patient import name_confounder
from cardioreflex.exam.stage import Assessment, Stage
from cardioreflex.i18n import Text, Wording, msg, nmsg, to_text

_OLD_AGE_YEARS = 65
_STAGES: dict[Stage, Wording] = {
    Stage.INCOMPLETE: msg("the stage of autonomic neuropathy cannot be established"),
    Stage.NONE: msg("no signs of cardiovascular autonomic neuropathy"),
    Stage.EARLY: msg("early (possible) cardiovascular autonomic neuropathy"),
    Stage.DEFINITE: msg("definite cardiovascular autonomic neuropathy"),
    Stage.SEVERE: msg("severe cardiovascular autonomic neuropathy"),
}
# Each of these follows from another index of its test, and is withheld with it.
_DERIVED = frozenset({"breathing_hr_range", "kr"})


def draft_conclusion(facts: Facts, stagings: dict[str, Staging]) -> Conclusion:
    """Word the diagnosis by the first norm set, and then its grounds."""
    chosen, decision = next(iter(stagings.values())), facts.exam.stage_decision
    is_staged = decision is not None or any(key in facts.indices for key in STAGED_KEYS)
    headline, to_settle = _headline(facts, chosen), tuple(_settle(facts, chosen))
    if (voiding := facts.exam.voiding) is not None:
        headline = msg("This exam is void: {reason}.", reason=_quote(voiding))
        diagnosis: tuple[Wording, ...] = (headline,)
    elif decision is not None:
        diagnosis = (headline, msg("The physician's grounds: {reason}.", reason=_quote(decision)))
    else:
        diagnosis = (headline, *to_settle, *_qualify_stage(facts, stagings)) if is_staged else ()
    paragraphs = (
        diagnosis,
        tuple(incident.sentence for incident in facts.incidents),
        (*describe_tests(facts), *_left_out(facts)),
        (*describe_rest(facts), *describe_reactivity(facts)),
        (*_not_assessed(facts), *_reservations(facts)),
    )
    return Conclusion(
        chosen.assessment,
        decision,
        len(chosen.grades),
        {name: staging.stage for name, staging in stagings.items()},
        headline,
        () if decision else to_settle,
        tuple(filter(None, paragraphs)) or ((headline,),),
    )


def _stage_words(assessment: Assessment) -> Wording:
    return assessment.qualify(_STAGES[assessment.stage])


def _headline(facts: Facts, staging: Staging) -> Wording:
    decision, count = facts.exam.stage_decision, len(staging.grades)
    if decision is not None and decision.stage is not None:
        return _sentence(_STAGES[decision.stage])
    if not any(key in facts.indices for key in STAGED_KEYS):
        return msg("This protocol does not stage autonomic neuropathy.")
    words = _stage_words(staging.assessment)
    if staging.stage is Stage.INCOMPLETE and _is_too_young(facts):
        return msg("Autonomic neuropathy is not staged at this age: the limits are those of adults.")
    if not count:
        return _sentence(msg("{stage}: none of the 3 tests could be counted", stage=words))
    if count < len(STAGED_KEYS):
        return _sentence(msg("{stage}: {count} of 3 tests counted", count=count, stage=words))
    return _sentence(words)


def _sentence(words: Wording) -> Text:
    text = to_text(words)
    return Text(*(f"{part[0].upper()}{part[1:]}." for part in (text.en, text.ru)))


def _quote(edit: Edit) -> str:
    return " ".join(edit.reason.split()).rstrip(".") or "—"


def _is_too_young(facts: Facts) -> bool:
    return any(not rating.stages for index in _staged_indices(facts) for rating in index.ratings)


def _staged_indices(facts: Facts) -> list[Index]:
    return [index for key in STAGED_KEYS if (index := facts.index(key)) is not None]


def _settle(facts: Facts, staging: Staging) -> Iterator[Wording]:
    if doubted := [TEST_NAMES[key] for key in staging.doubted if facts.indices[key].cautions]:
        yield msg(
            "The stage rests on doubtful results: {tests}. Repeating those tests would settle it.",
            tests=doubted,
        )
    if any(not facts.indices[key].cautions for key in staging.doubted):
        yield msg(
            "By these norms even a rigid rhythm gives only a borderline 30:15 ratio. The age-related norms "
            "would settle the stage."
        )


def _qualify_stage(facts: Facts, stagings: dict[str, Staging]) -> Iterator[Wording]:
    (_, chosen), (other_name, other), *_ = stagings.items()
    if borderline := [TEST_NAMES[key] for key, grade in chosen.grades.items() if grade is Grade.BORDERLINE]:
        yield nmsg(
            "{n} borderline result does not count toward the stage: {tests}.",
            "{n} borderline results do not count toward the stage: {tests}.",
            len(borderline),
            tests=borderline,
        )
    graded = (index for index in _staged_indices(facts) if index.grade is not None)
    if described := [TEST_NAMES[index.key] for index in graded if index.grade not in DIAGNOSTIC_GRADES]:
        yield msg(
            "These norms give only a usual range, which does not set a stage, for: {tests}.", tests=described
        )
    hypotension = Flag.ORTHOSTATIC_HYPOTENSION in facts.flags
    if chosen.stage is Stage.DEFINITE and not hypotension and not rules_out_hypotension(facts.indices):
        yield msg(
            "Without a blood pressure after a minute of standing, the severe stage cannot be ruled out."
        )
    if hypotension and chosen.stage is not Stage.SEVERE:
        yield msg("The orthostatic hypotension is a separate finding and does not set the stage.")
    if other.stage is not chosen.stage:
        yield msg(
            "The norm set “{norms}” gives another result: {stage}.",
            norms=facts.norm_sets[other_name],
            stage=_stage_words(other.assessment),
        )
    is_low = any(grade is not Grade.NORMAL for grade in chosen.grades.values())
    if is_low and (facts.exam.age_years or 0) > _OLD_AGE_YEARS:
        yield msg("Over the age of 65 a low ratio says little, as the ratios fall with age in health too.")


def _left_out(facts: Facts) -> Iterator[Wording]:
    for key, edit in facts.exam.left_out.items():
        if key in TEST_NAMES:
            yield msg(
                "Left out of the stage by the physician: {test} ({reason}).",
                test=TEST_NAMES[key],
                reason=_quote(edit),
            )


def _not_assessed(facts: Facts) -> Iterator[Wording]:
    missing: dict[Text, list[Wording]] = {}
    if facts.steady is not None and facts.steady.withheld is not None:
        missing[to_text(facts.steady.withheld)] = [msg("heart rate variability")]
    elif facts.steady is not None and facts.index("sdnn") is None and not facts.has_tests:
        missing[to_text(msg("Less than a minute could be analysed."))] = [msg("heart rate variability")]
    for key, name in TEST_NAMES.items():
        index = facts.indices.get(key)
        if index is None or key in _DERIVED:
            continue
        by_norms = index.ratings[0] if index.ratings and key in STAGED_KEYS and not index.ungraded else None
        if by_norms is not None and index.value is not None and by_norms.reason is not None:
            missing.setdefault(to_text(by_norms.reason), []).append(name)
        elif reason := index.reason or (
            index.ungraded if index.performed is Performed.CONTRADICTED else None
        ):
            missing.setdefault(to_text(without_advice(reason)), []).append(name)
    for reason, names in missing.items():
        yield msg("Not assessed: {tests}. {reason}", tests=names, reason=reason)


def _reservations(facts: Facts) -> Iterator[Wording]:
    doubted = [
        name
        for key, name in TEST_NAMES.items()
        if key != "breathing_hr_range" and (index := facts.index(key)) is not None and index.cautions
    ]
    if doubted:
        yield msg("To be read with caution, as noted beside the figures: {tests}.", tests=doubted)
    if confounders := facts.exam.confounders:
        yield msg(
            "The results may be affected by: {factors}.",
            factors=[name_confounder(one, facts.exam.patient) for one in confounders],
        )
