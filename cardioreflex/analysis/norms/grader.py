"""Grading an index for one patient by several norm sets."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from cardioreflex.analysis.index import USUAL_GRADES, Grade, Index, Rating
from cardioreflex.analysis.norms.loader import PUBLISHED, NormSet, load_norms
from cardioreflex.analysis.norms.model import Limit, NormTable, Record, Remark
from cardioreflex.analysis.norms.scale import Scale, milder_scale
from cardioreflex.exam.patient import Sex
from cardioreflex.i18n import Text, Wording, msg


@dataclass(frozen=True)
class Grader:
    """Norm sets, and whom they are applied to.

    The first of `sets` is the chosen one, and the second the published one that is shown beside it.
    """

    sets: tuple[NormSet, ...]
    age_years: int | None
    sex: Sex | None

    @classmethod
    def load(cls, norms: str | Path, age_years: int | None, sex: Sex | None) -> "Grader":
        chosen = load_norms(norms)
        others = sorted(
            (name for name in PUBLISHED if name != chosen.id), key=lambda name: name == chosen.base
        )
        return cls((chosen, *map(load_norms, others)), age_years, sex)

    @property
    def titles(self) -> dict[str, Text]:
        """The titles of the two sets that are shown, by id."""
        return {norm_set.id: norm_set.title for norm_set in self.sets[:2]}

    def rate(self, index: Index, record: Record = "short") -> Index:
        """Grade the figure as it is printed, so that figure and grade agree."""
        printed = None if index.printed is None else Decimal(str(index.printed))
        ratings = tuple(self._rating(norm_set, index, printed, record) for norm_set in self.sets)
        if not any(rating.bands or rating.reason for rating in ratings):
            ratings = ()
        else:
            no_limit = msg("This set has no limit for the index.")
            ratings = tuple(
                rating if rating.bands or rating.reason else replace(rating, reason=no_limit)
                for rating in ratings
            )
        return replace(index, ratings=ratings, remarks=index.remarks + self._remarks(index, printed, record))

    def leave_ungraded(self, index: Index, reason: Wording) -> Index:
        """Say why an index that has norms is not compared with them."""
        if not self.rate(index).ratings:
            return index
        return replace(index, ratings=tuple(Rating(norm_set.id, reason=reason) for norm_set in self.sets))

    def list_lowest_normal(self, key: str, ages: Iterable[int]) -> list[float | None]:
        """Return where normal begins at each age by the chosen set, for this sex."""
        index = Index(key, None)
        ratings = (replace(self, age_years=age)._rating(self.sets[0], index, None, "short") for age in ages)
        return [
            next((band.low for band in each.bands if band.grade in USUAL_GRADES), None) for each in ratings
        ]

    def _rating(self, norm_set: NormSet, index: Index, printed: Decimal | None, record: Record) -> Rating:
        rows = norm_set.rows(index.key, record)
        for table, limit in rows:
            if (scale := self._scale(table, limit)) is None:
                continue
            grade = None if printed is None or index.ungraded else scale.grade(printed)
            return Rating(
                norm_set.id,
                (index.instead_of_normal or grade) if grade is Grade.NORMAL else grade,
                scale.describe(*USUAL_GRADES),
                scale.describe(Grade.ABNORMAL),
                scale.bands,
                table.source,
                index.ungraded,
                table.disclosure,
                stages=self.age_years is None or self.age_years >= table.stages_from,
            )
        if not rows:
            return Rating(norm_set.id)
        if any(limit.fits(self.age_years, limit.sex) for _, limit in rows):
            return Rating(
                norm_set.id, reason=msg("The limits depend on sex, and there are none for this patient.")
            )
        if self.age_years is None:
            return Rating(norm_set.id, reason=msg("The limits depend on age, which is not known."))
        return Rating(norm_set.id, reason=msg("There is no limit for this age."))

    def _scale(self, table: NormTable, limit: Limit) -> Scale | None:
        """Return a row's scale, if the row is about this patient."""
        if limit.fits(self.age_years, self.sex):
            return limit.scale_at(self.age_years)
        if self.sex is not None or not table.milder_without_sex or not limit.fits(self.age_years, limit.sex):
            return None
        scales = [
            row.scale_at(self.age_years)
            for row in table.limits
            if row.index == limit.index and row.fits(self.age_years, row.sex)
        ]
        return milder_scale(*scales) if len(scales) == 2 else None

    def _remarks(self, index: Index, printed: Decimal | None, record: Record) -> tuple[Wording, ...]:
        """Return the first remark that applies."""
        if printed is None:
            return ()
        for table in self.sets[0].tables:
            for remark in table.remarks if table.record == record else ():
                applies = remark.index == index.key and remark.fits(self.age_years, self.sex)
                if applies and (remark.when is None or remark.when.holds(printed)):
                    return (remark.text or self._centile(index, remark),)
        return ()

    def _centile(self, index: Index, remark: Remark) -> Wording:
        assert remark.ages and remark.tenth_centile and self.age_years is not None
        (youngest, oldest), (first, last) = remark.ages, remark.tenth_centile
        value = first * (last / first) ** ((self.age_years - youngest) / (oldest - youngest))
        return msg("10th centile for the age: {figure}.", figure=index.entry.text(value))
