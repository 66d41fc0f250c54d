"""Many exams as a table, one row each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cardioreflex.analysis.findings import FLAG_NAMES, METHOD_VERSION, Findings
from cardioreflex.analysis.index import GRADE_NAMES
from cardioreflex.exam import Exam
from cardioreflex.exam.patient import CONFOUNDER_NAMES, DIABETES_NAMES, SEX_NAMES
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.files import write_whole
from cardioreflex.formats.export.deidentify import is_dated
from cardioreflex.formats.export.figures import Figure, list_figures, name_phase, name_stage
from cardioreflex.formats.export.spreadsheet import Cell, Sheet, render_csv, render_xlsx
from cardioreflex.i18n import (
    LANGUAGES,
    Language,
    Message,
    Text,
    Wording,
    current_language,
    msg,
    pmsg,
    to_text,
)


@dataclass(frozen=True)
class Column:
    """A column. Its `key` is the same in every language, and `group` decides where it stands."""

    key: str
    title: Wording = field(compare=False)
    group: int = field(default=0, compare=False)
    decimals: int = field(default=0, compare=False)


Row = dict[Column, Cell | Wording]

_LABELS, _FACTS, _REFLEXES, _VARIABILITY, _REMARKS = range(5)
_FILE = Column("file", pmsg("column", "File"), _LABELS)
_PROBLEM = Column("problem", pmsg("column", "Problem"), _LABELS)


def exam_row(
    findings: Findings, label: str = "", status: Wording | None = None, *, reference: bool = False
) -> Row:
    """Make an exam's row, which is small enough to pass between processes. `label` names its file."""
    row: Row = {_FILE: label} if label else {}
    facts = [*_describe_exam(findings.exam, status), *_describe_outcome(findings)]
    row |= {Column(key, title, _FACTS): value for key, title, value in facts}
    if reference:
        row[Column("reference", pmsg("column", "Reference"), _FACTS)] = msg("healthy volunteer")
    for figure in list_figures(findings):
        if figure.span is not None and figure.span.key in findings.hrv:
            length = msg("{phase}: analysed, s", phase=name_phase(figure.span))
            analysed_s = round(findings.hrv[figure.span.key].coverage.length_s)
            row[Column(f"{figure.span.key}.analysed_s", length, _VARIABILITY)] = analysed_s
        row |= _describe_figure(figure)
    row[Column("withheld", pmsg("column", "Withheld, and why"), _REMARKS)] = _group(_find_reasons(findings))
    row[Column("cautions", pmsg("column", "Cautions"), _REMARKS)] = _group(_find_cautions(findings))
    return row


def failed_row(label: str, problem: Wording) -> Row:
    """Make the row of a file or exam that could not be analysed."""
    return {_FILE: label, _PROBLEM: problem}


def write_table(rows: Sequence[Row], path: Path, lang: Language | None = None) -> None:
    """Write a workbook if the name ends in .xlsx, else CSV."""
    render = render_xlsx if path.suffix.lower() == ".xlsx" else render_csv
    write_whole(path, render(make_sheet(rows, lang)))


def make_sheet(rows: Sequence[Row], lang: Language | None = None) -> Sheet:
    """Lay rows out under every column that any of them has."""
    lang = lang or current_language()
    columns = sorted(dict.fromkeys(column for row in rows for column in row), key=lambda column: column.group)

    def show(value: Cell | Wording) -> Cell:
        return value.render(lang) if isinstance(value, Message | Text) else value

    return Sheet(
        lang,
        [f"{column.title.render(lang)} [{column.key}]" for column in columns],
        [column.decimals for column in columns],
        [[show(row.get(column)) for column in columns] for row in rows],
    )


def _describe_exam(exam: Exam, status: Wording | None) -> Iterator[tuple[str, Wording, Cell | Wording]]:
    patient, start = exam.patient, exam.started_at
    yield "patient", pmsg("column", "Patient"), patient.name
    yield "warning", pmsg("column", "Warning"), ORIGIN_WARNINGS.get(exam.recording.origin)
    yield "voided", pmsg("column", "Voided"), (exam.voiding.reason or "+") if exam.voiding else None
    yield "date", pmsg("column", "Date"), start.replace(tzinfo=None) if start and is_dated(exam) else None
    yield "record_number", pmsg("column", "Record number"), patient.record_number
    yield "birth_date", pmsg("column", "Birth date"), patient.birth_date
    yield "age", pmsg("column", "Age, years"), exam.age_years
    yield "sex", pmsg("column", "Sex"), SEX_NAMES[patient.sex] if patient.sex else None
    yield (
        "diabetes",
        pmsg("column", "Diabetes"),
        DIABETES_NAMES[patient.diabetes] if patient.diabetes else None,
    )
    yield "diabetes_since", pmsg("column", "Diabetes since"), patient.diabetes_since
    yield "medication", pmsg("column", "Medication"), patient.medication
    yield (
        "confounders",
        pmsg("column", "Confounders"),
        _list([CONFOUNDER_NAMES[c] for c in exam.confounders or ()]),
    )
    yield "protocol", pmsg("column", "Protocol"), exam.protocol.title
    yield "duration_s", pmsg("column", "Length, s"), round(exam.recording.duration_s)
    yield "edits", pmsg("column", "Edits"), len(exam.edits)
    if status is not None:
        yield "status", pmsg("column", "Status"), status
        yield "id", pmsg("column", "Exam"), exam.id


def _describe_outcome(findings: Findings) -> Iterator[tuple[str, Wording, Cell | Wording]]:
    yield "method", pmsg("column", "Method version"), METHOD_VERSION
    yield "nn_pct", pmsg("column", "NN intervals, %"), round(100 * findings.quality.nn_share)
    yield "norms", pmsg("column", "Norms"), next(iter(findings.norm_sets.values()))
    yield "stage", pmsg("column", "Stage"), name_stage(findings)
    yield (
        "incidents",
        pmsg("column", "Symptoms and stops"),
        _list([one.sentence for one in findings.incidents]),
    )
    decision = findings.conclusion.decision
    yield "stage_set_by", pmsg("column", "Stage set by"), decision.author if decision else None
    yield "computed_stage", pmsg("column", "Computed stage"), findings.conclusion.computed.name
    yield "tests_graded", pmsg("column", "Tests graded"), findings.conclusion.tests_graded
    uncounted = [key for key, index in findings.indices.items() if index.left_out or index.ungraded]
    yield "not_counted", pmsg("column", "Results not counted"), ", ".join(uncounted)
    yield "flags", pmsg("column", "Other findings"), _list([FLAG_NAMES[flag] for flag in findings.flags])


def _describe_figure(figure: Figure) -> Row:
    index, entry = figure.index, figure.index.entry
    group = _REFLEXES if figure.span is None else _VARIABILITY
    title = msg("{name}, {unit}", name=figure.name, unit=entry.unit_name) if entry.unit else figure.name
    cells: Row = {Column(figure.key, title, group, entry.decimals): index.printed}
    if figure.span is None and index.ratings:
        grade = Column(f"{figure.key}.grade", msg("{name}: grade", name=figure.name), group)
        cells[grade] = None if index.grade is None else GRADE_NAMES[index.grade]
    return cells


def _find_reasons(findings: Findings) -> Iterator[tuple[str, Wording]]:
    for figure in list_figures(findings):
        phase = findings.hrv.get(figure.span.key) if figure.span else None
        if (reason := figure.index.reason) is not None:
            yield (phase.span.key if phase and reason == phase.withheld else figure.key), reason


def _find_cautions(findings: Findings) -> Iterator[tuple[str, Wording]]:
    for key, phase in findings.hrv.items():
        yield from ((key, caution) for caution in phase.cautions)
    for figure in list_figures(findings):
        yield from ((figure.key, caution) for caution in figure.index.cautions)


def _list(names: Sequence[Wording]) -> Text:
    return Text(*(", ".join(name.render(lang) for name in names) for lang in LANGUAGES))


def _group(remarks: Iterable[tuple[str, Wording]]) -> Text:
    """Give each reason, or each caution, once, after the keys of the figures or phases that it concerns."""
    keys: dict[Text, list[str]] = defaultdict(list)
    for key, text in dict.fromkeys((key, to_text(remark)) for key, remark in remarks):
        keys[text].append(key)
    return Text(
        *(
            " ".join(f"{', '.join(names)}: {text.render(lang)}" for text, names in keys.items())
            for lang in LANGUAGES
        )
    )
