"""The schema of a norm file."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.index import Grade
from cardioreflex.analysis.norms.scale import (
    Condition,
    Scale,
    parse_condition,
    scale_of_limits,
    scale_of_log_normal,
    scale_of_spread,
    scale_on_curve,
)
from cardioreflex.errors import InputError
from cardioreflex.exam.patient import Sex
from cardioreflex.i18n import Text, msg
from cardioreflex.protocols.model import Name, Strict

Record = Literal["short", "24h"]

# No sinus rhythm slows tenfold; a higher figure is a slip, such as a lost decimal mark.
HIGHEST_RATIO = 10
_SKEWED = frozenset({"sdnn", "rmssd", "pnn50", "tp", "vlf", "lf", "hf"})
# An adult's rate of 50 to 100 bpm, and the same as intervals in ms.
_NEVER_FAR_IN_ADULTS = {"hr": (50, 100), "mean_nn": (600, 1200), "mo": (600, 1200)}
_ADULT_YEARS = 18


def _check_index(key: str) -> str:
    if key not in CATALOGUE:
        raise InputError(msg("it must be one of {allowed}", allowed=list(CATALOGUE)))
    return key


def _in_both_languages(value: Any) -> Any:
    return Text(value, value) if isinstance(value, str) else value


_Words = Annotated[Text, BeforeValidator(_in_both_languages)]
_Condition = Annotated[Condition, PlainValidator(parse_condition)]
_Age = Annotated[int, Field(ge=0, le=150)]
_Positive = Annotated[float, Field(gt=0, le=1e9)]
_Ratio = Annotated[float, Field(gt=1, le=HIGHEST_RATIO)]


class Row(Strict):
    """Whom a row is about. Ages are completed years, both ends included."""

    index: Annotated[str, AfterValidator(_check_index)]
    ages: tuple[_Age, _Age] | None = None
    sex: Sex | None = None

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if self.ages is not None and self.ages[0] > self.ages[1]:
            raise InputError(msg("ages must be the youngest, then the oldest"))
        return self

    def fits(self, age_years: int | None, sex: Sex | None) -> bool:
        if self.ages is not None and (age_years is None or not self.ages[0] <= age_years <= self.ages[1]):
            return False
        return self.sex in (None, sex)

    def overlaps(self, other: "Row") -> bool:
        own, others = self.ages or (0, 150), other.ages or (0, 150)
        same_sex = None in (self.sex, other.sex) or self.sex == other.sex
        return self.index == other.index and same_sex and own[0] <= others[1] and others[0] <= own[1]


class Step(Strict):
    """A grade, up to a limit. The last step of a scale has none."""

    grade: Grade
    when: _Condition | None = None


class Limit(Row):
    """The limits of one index: `normal` with or without `abnormal`, `mean` with `spread`, `steps` or `curve`.

    A `curve` is a ratio's lowest normal value at the two ends of `ages`.
    """

    normal: _Condition | None = None
    abnormal: _Condition | None = None
    mean: Annotated[float, Field(ge=-1e9, le=1e9)] | None = None
    spread: _Positive | None = None
    log_normal: bool = False
    curve: tuple[_Ratio, _Ratio] | None = None
    steps: Annotated[tuple[Step, ...], Field(max_length=10)] = ()

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        self.scale_at(self.ages[0] if self.ages else None)
        return self

    def scale_at(self, age_years: int | None) -> Scale:
        """Return the scale for an age that the row fits."""
        given = self.model_fields_set - set(Row.model_fields)
        if self.normal is not None and given <= {"normal", "abnormal"}:
            return scale_of_limits(self.normal, self.abnormal)
        if self.mean is not None and self.spread is not None and given <= {"mean", "spread", "log_normal"}:
            return self._range_scale(self.mean, self.spread, (age_years or 0) >= _ADULT_YEARS)
        if self.curve is not None and given == {"curve"}:
            if self.ages is None or age_years is None or self.ages[0] == self.ages[1]:
                raise InputError(msg("a curve needs two different ages"))
            return scale_on_curve(self.curve, self.ages, age_years)
        if len(self.steps) < 2 or given != {"steps"}:
            raise InputError(
                msg("give normal (with or without abnormal), or mean and spread, or steps, or curve")
            )
        uppers = [step.when.cut for step in self.steps[:-1] if step.when and not step.when.above]
        if len(uppers) < len(self.steps) - 1 or self.steps[-1].when is not None:
            raise InputError(msg("every step but the last needs an upper limit in when"))
        return Scale(tuple(step.grade for step in self.steps), tuple(uppers))

    def _range_scale(self, mean: float, spread: float, adult: bool) -> Scale:
        if not self.log_normal:
            never_far = _NEVER_FAR_IN_ADULTS.get(self.index) if adult else None
            return scale_of_spread(mean, spread, skewed=self.index in _SKEWED, never_far=never_far)
        if mean <= 0 or not 1e-3 < spread / mean < 1e3:
            raise InputError(msg("its limits overlap or are out of order"))
        return scale_of_log_normal(mean, spread, CATALOGUE[self.index].decimals)


class Remark(Row):
    """Words beside a value, always or `when` it passes a limit; or a centile at the two ends of `ages`."""

    text: _Words | None = None
    when: _Condition | None = None
    tenth_centile: tuple[_Positive, _Positive] | None = None

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        has_span = self.ages is not None and self.ages[0] < self.ages[1]
        if (self.text is None) == (self.tenth_centile is None) or (self.tenth_centile and not has_span):
            raise InputError(msg("give either text, or tenth_centile and ages"))
        return self


class NormTable(Strict):
    """Rows from one source.

    Attributes
    ----------
    record
        Whether they are for short phases or 24-hour records.
    stages_from
        The youngest age at which their grades enter the stage.
    exclusive
        Whoever its rows leave out gets no grade for those indices, rather than an inherited one.
    milder_without_sex
        Where the sex is not known, grade by the milder of the two sexes' limits.
    disclosure
        What page one must say when these limits are used.
    """

    source: _Words
    record: Record = "short"
    stages_from: _Age = 0
    exclusive: bool = False
    milder_without_sex: bool = False
    disclosure: _Words | None = None
    limits: tuple[Limit, ...] = ()
    remarks: tuple[Remark, ...] = ()


class NormFile(Strict):
    """A norm file. Whoever its own tables leave out is graded by the set that it `extends`."""

    format: Literal[1, 2] = 1
    id: Name
    title: _Words
    extends: Literal["age", "russian", "international"] | None = None
    tables: Annotated[tuple[NormTable, ...], Field(min_length=1)]
