"""The schema of a norm file."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.index import Grade
from cardioreflex.analysis.norms.scale import (
    Condition,
    Scale,
    parse_condition,
    scale_of_limits,
    scale_of_spread,
)
from cardioreflex.errors import InputError
from cardioreflex.exam.patient import Sex
from cardioreflex.i18n import Text, msg
from cardioreflex.protocols.model import Name, Strict

Record = Literal["short", "24h"]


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
    """The limits of one index: `normal` with or without `abnormal`, `mean` with `spread`, or `steps`."""

    normal: _Condition | None = None
    abnormal: _Condition | None = None
    mean: Annotated[float, Field(ge=-1e9, le=1e9)] | None = None
    spread: _Positive | None = None
    steps: Annotated[tuple[Step, ...], Field(max_length=10)] = ()

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        _ = self.scale
        return self

    @cached_property
    def scale(self) -> Scale:
        given = self.model_fields_set - set(Row.model_fields)
        if self.normal is not None and given <= {"normal", "abnormal"}:
            return scale_of_limits(self.normal, self.abnormal)
        if self.mean is not None and self.spread is not None and given == {"mean", "spread"}:
            return scale_of_spread(self.mean, self.spread)
        if len(self.steps) < 2 or given != {"steps"}:
            raise InputError(msg("give normal (with or without abnormal), or mean and spread, or steps"))
        uppers = [step.when.cut for step in self.steps[:-1] if step.when and not step.when.above]
        if len(uppers) < len(self.steps) - 1 or self.steps[-1].when is not None:
            raise InputError(msg("every step but the last needs an upper limit in when"))
        return Scale(tuple(step.grade for step in self.steps), tuple(uppers))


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
    """Rows from one source. `record` says whether they are for short phases or 24-hour records."""

    source: _Words
    record: Record = "short"
    limits: tuple[Limit, ...] = ()
    remarks: tuple[Remark, ...] = ()


class NormFile(Strict):
    """A norm file. Whoever its own tables leave out is graded by the set that it `extends`."""

    format: Literal[1] = 1
    id: Name
    title: _Words
    extends: Literal["russian", "international"] | None = None
    tables: Annotated[tuple[NormTable, ...], Field(min_length=1)]
