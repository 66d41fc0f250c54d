"""Assembling the draft conclusion: the stage, its reservations, and the paragraphs on each test."""

from collections.abc import Iterator

from cardioreflex.analysis.conclusion.facts import Facts
from cardioreflex.analysis.conclusion.responses import (
    TEST_NAMES,
    describe_reactivity,
    describe_rest,
    describe_tests,
)
from cardioreflex.analysis.findings import Conclusion, Flag, Stage
from cardioreflex.analysis.index import Grade, without_advice
from cardioreflex.analysis.staging import STAGED_KEYS, Staging, find_stage
from cardioreflex.exam.patient import CONFOUNDER_NAMES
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


def draft_conclusion(facts: Facts) -> Conclusion:
    """Stage by each norm set and word the result by the first."""
    stagings = {name: find_stage(facts.indices, facts.flags, name) for name in facts.norm_sets}
    chosen = next(iter(stagings.values()))
    stages_at_all = any(key in facts.indices for key in STAGED_KEYS)
    headline = (
        _headline(chosen) if stages_at_all else msg("This protocol does not stage autonomic neuropathy.")
    )
    paragraphs = (
        (*describe_rest(facts), *describe_reactivity(facts)),
        tuple(describe_tests(facts)),
        (headline, *_qualify_stage(facts, stagings)) if stages_at_all else (),
        (*_not_assessed(facts), *_reservations(facts)),
    )
    return Conclusion(
        chosen.stage,
        chosen.at_least,
        len(chosen.grades),
        {name: staging.stage for name, staging in stagings.items()},
        headline,
        tuple(filter(None, paragraphs)) or ((headline,),),
    )


def _stage_words(staging: Staging) -> Wording:
    words = _STAGES[staging.stage]
    return msg("at least {stage}", stage=words) if staging.at_least else words


def _headline(staging: Staging) -> Wording:
    if not staging.grades:
        return msg("None of the 3 tests could be graded: {stage}.", stage=_stage_words(staging))
    if len(staging.grades) < len(STAGED_KEYS):
        return msg(
            "{count} of 3 tests graded: {stage}.", count=len(staging.grades), stage=_stage_words(staging)
        )
    stage = to_text(_stage_words(staging))
    return Text(f"{stage.en.capitalize()}.", f"{stage.ru.capitalize()}.")


def _qualify_stage(facts: Facts, stagings: dict[str, Staging]) -> Iterator[Wording]:
    (_, chosen), (other_name, other) = stagings.items()
    if borderline := [TEST_NAMES[key] for key, grade in chosen.grades.items() if grade is Grade.BORDERLINE]:
        yield nmsg(
            "{n} borderline result does not count toward the stage: {tests}.",
            "{n} borderline results do not count toward the stage: {tests}.",
            len(borderline),
            tests=borderline,
        )
    if chosen.stage is Stage.DEFINITE and facts.index("bp_stand_fall") is None:
        yield msg("Without a standing blood pressure, the severe stage cannot be ruled out.")
    if Flag.ORTHOSTATIC_HYPOTENSION in facts.flags and chosen.stage is not Stage.SEVERE:
        yield msg("The orthostatic hypotension is a separate finding and does not set the stage.")
    if other.stage is not chosen.stage:
        yield msg(
            "The norm set “{norms}” gives another result: {stage}.",
            norms=facts.norm_sets[other_name],
            stage=_stage_words(other),
        )
    is_low = any(grade is not Grade.NORMAL for grade in chosen.grades.values())
    if is_low and (facts.exam.age_years or 0) > _OLD_AGE_YEARS:
        yield msg("Over the age of 65 a low ratio says little, as the ratios fall with age in health too.")


def _not_assessed(facts: Facts) -> Iterator[Wording]:
    missing: dict[Text, list[Wording]] = {}
    if facts.steady is not None and facts.steady.withheld is not None:
        missing[to_text(facts.steady.withheld)] = [msg("heart rate variability")]
    elif facts.steady is not None and facts.index("sdnn") is None and not facts.has_tests:
        missing[to_text(msg("Less than a minute could be analysed."))] = [msg("heart rate variability")]
    for key, name in TEST_NAMES.items():
        index = facts.indices.get(key)
        if index is not None and index.reason is not None and key not in _DERIVED:
            missing.setdefault(to_text(without_advice(index.reason)), []).append(name)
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
    if confounders := facts.exam.checklist.confounders:
        yield msg(
            "The results may be affected by: {factors}.", factors=[CONFOUNDER_NAMES[c] for c in confounders]
        )
