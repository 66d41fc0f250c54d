"""Indices as rows: each value on its scale, with the grade and limits of each norm set."""

from collections.abc import Iterable, Mapping, Sequence

from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.index import Index, Rating, without_advice
from cardioreflex.i18n import Text, Wording, msg, pmsg
from cardioreflex.reports.figures.scale import scale_box
from cardioreflex.reports.figures.signs import SIGN_MM, caution, grade_mark
from cardioreflex.reports.page.boxes import Box, padded, stack
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.style import BODY, FIGURE, MUTED, NOTE, SMALL, TICK
from cardioreflex.reports.page.table import Cell, PageTable

_SHARES = (44, 25, 39, 36, 36)


def index_table(
    column: Column, rows: Sequence[tuple[Index, Words]], norm_sets: Mapping[str, Text]
) -> list[Box]:
    """Set each index with a subtitle. The scale is the chosen set's, or the other's if only that has one."""
    table = PageTable(column, _SHARES)
    chosen, *others = norm_sets.values()
    titles = [
        msg("{norms} norms (in use)", norms=chosen),
        *(msg("{norms} norms", norms=name) for name in others),
    ]
    boxes = [table.header([msg("Index"), msg("Value"), pmsg("report", "Scale"), *titles])]
    above: list[str] = []
    for index, subtitle in rows:
        # An index that shares its test's doubts is starred, and they are written once.
        fresh = [said for said in map(column.say, index.cautions) if subtitle or said not in above]
        above = [*fresh, *([] if subtitle else above)]
        graded = [rating for rating in index.ratings if rating.bands]
        name = table.cell(0).text(index.entry.name, BODY.strong() if graded else BODY)
        cells: list[Cell] = [
            stack([name, table.cell(0).text(subtitle, NOTE)]),
            _figure(table.cell(1), index, bool(graded)),
        ]
        if index.value is None:
            cells.append(table.cell(2, 4).text(msg("No value. {reason}", reason=why_withheld(index)), SMALL))
        elif index.performed is Performed.CONTRADICTED:
            why_not = msg("Not graded. {reason}", reason=index.ungraded) if subtitle else msg("Not graded.")
            cells.append(table.cell(2, 4).text(why_not, SMALL.strong() if subtitle else NOTE))
        elif graded:
            cells.append(scale_box(table.cell(2).sized(table.cell(2).width - 3), index, graded[0]))
            cells += [_rating(table.cell(3), rating) for rating in index.ratings[:2]]
        else:
            why = [rating.reason for rating in index.ratings[:1]]
            cells.append(table.cell(2, 4).text(column.join([*why, *index.remarks]), NOTE))
        boxes.append(table.row(cells, [caution(table.cell(0, 4), doubt) for doubt in fresh]))
    disclosures = (
        index.ratings[0].disclosure for index, _ in rows if index.ratings and index.value is not None
    )
    return boxes + [column.text(words, NOTE) for words in dict.fromkeys(filter(None, disclosures))]


def index_notes(column: Column, indices: Iterable[Index], said: Iterable[Wording | None] = ()) -> str:
    """Give each reason, caution and remark once, after the indices that share it, unless it is `said`."""
    known = {column.say(words) for words in filter(None, said)}
    shared: dict[str, list[str]] = {}
    for index in indices:
        ungraded = [rating.reason for rating in index.ratings[:1] if index.value is not None]
        for words in map(
            column.say, filter(None, (index.reason, *index.cautions, *index.remarks, *ungraded))
        ):
            if words not in known:
                shared.setdefault(words, []).append(column.say(index.entry.name) + "*" * bool(index.cautions))
    return " ".join(f"{', '.join(names)} — {words.removesuffix('.')}." for words, names in shared.items())


def why_withheld(index: Index) -> Words:
    """Return the reason, without the advice that was meant for the operator."""
    return without_advice(index.reason) if index.reason else ""


def starred(column: Column, index: Index) -> str:
    """Return the printed figure, with an asterisk if a caution goes with it."""
    return index.format(column.lang) + "*" * bool(index.cautions)


def name_with_unit(column: Column, index: Index) -> str:
    """Return an index's name and unit, as a table names it."""
    return column.join([index.entry.name, column.say(index.entry.unit_name).replace(" ", "\u00a0")], ", ")


def _figure(column: Column, index: Index, graded: bool) -> Box:
    unit = "" if index.value is None else f" {column.say(index.entry.unit_name)}".rstrip()
    return stack(
        column.lines(Run(starred(column, index), FIGURE if graded else BODY.strong()), Run(unit, NOTE))
    )


def _rating(column: Column, rating: Rating) -> Box:
    if rating.grade is None:
        return column.text(rating.reason or "—", TICK)
    limits: list[Wording] = [msg("normal {limit}", limit=rating.normal)] if rating.normal else []
    limits += [msg("abnormal {limit}", limit=rating.abnormal)] if rating.abnormal else []
    words = column.join([column.say(limit).replace(" ", "\u00a0") for limit in limits], "; ")
    beneath = column.sized(column.width - SIGN_MM + 1.5).text(words, TICK.coloured(MUTED))
    return stack([grade_mark(column, rating.grade, BODY), padded(beneath, 0, 0, SIGN_MM)])
