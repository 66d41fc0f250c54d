"""The top and the foot of page one: clinic, title and patient, and the signature."""

from collections.abc import Iterator

from cardioreflex.exam import Exam
from cardioreflex.exam.patient import DIABETES_NAMES, SEX_NAMES
from cardioreflex.i18n import format_date, msg, nmsg, pmsg
from cardioreflex.reports.figures.logo import logo_box
from cardioreflex.reports.options import ReportOptions
from cardioreflex.reports.page.boxes import Box, backed, beside, gap, padded, stack
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.fonts import text_width_mm
from cardioreflex.reports.page.pen import Pen
from cardioreflex.reports.page.style import BODY, FIGURE, INK, MUTED, NOTE, SMALL, TITLE, Stroke, Style
from cardioreflex.reports.sections.running_head import patient_name

_DATE_MM = 58.0
_FIELD_GAP_MM = 6.0
_WRITING_ROOM_MM = 7.5


def letterhead(column: Column, title: Words, options: ReportOptions) -> Box:
    """Set the clinic over the title, with the logo on the right."""
    logo, logo_mm = logo_box(options.logo)
    words = column.sized(column.width - logo_mm - (5 if logo_mm else 0))
    heading = stack([words.text(options.clinic.strip(), Style(9, True, MUTED)), words.text(title, TITLE)])
    return padded(beside([(0, heading), (column.width - logo_mm, logo)], centred=True), 0.5, 1.5)


def patient_block(column: Column, exam: Exam) -> list[Box]:
    """Set the patient's name and what is known of the patient and the exam."""
    started = format_date(exam.started_at, column.lang) if exam.started_at else pmsg("date", "not known")
    day = column.sized(_DATE_MM).lines(
        Run(f"{column.say(msg('Exam date'))}  ", NOTE), Run(started, Style(10, True)), align="right"
    )
    first, *rest = column.sized(column.width - _DATE_MM).lines(Run(patient_name(column, exam), FIGURE))
    boxes = [beside([(column.width - _DATE_MM, padded(stack(day), 0.7, 0)), (0, first)]), *rest, gap(0.8)]
    row: list[tuple[float, Box]] = []
    used = 0.0
    for label, words in _facts(column, exam):
        needed = max(text_width_mm(column.say(label), NOTE), text_width_mm(column.say(words), BODY))
        field = column.sized(min(needed + 0.01, column.width))
        if row and used + field.width > column.width:
            boxes += [beside(row), gap(0.8)]
            row, used = [], 0.0
        row.append((used, stack([field.text(label, NOTE), field.text(words)])))
        used += field.width + _FIELD_GAP_MM
    boxes.append(beside(row))
    if medication := " ".join(exam.patient.medication.split()):
        boxes += [gap(0.8), *column.labelled(msg("Medication"), medication, SMALL)]
    return boxes


def signature(column: Column, role: Words, options: ReportOptions) -> Box:
    """Set lines for the name, the signature and the date, filled in as far as they are known."""
    signed = options.signed_at
    fields: tuple[tuple[float, Words, Words], ...] = (
        (0.46, role, " ".join(options.physician.split())),
        (
            0.29,
            msg("Signature"),
            msg("Signed in the program, version {number}", number=options.version) if signed else "",
        ),
        (0.195, msg("Date"), format_date(signed, column.lang) if signed else ""),
    )
    entries = [
        column.sized(share * column.width).text(words, SMALL if order == 1 else BODY)
        for order, (share, _, words) in enumerate(fields)
    ]
    height = max(_WRITING_ROOM_MM, *(entry.height + 2 for entry in entries))
    placed, left = [], 0.0
    for (share, label, _), entry in zip(fields, entries, strict=True):
        field = column.sized(share * column.width)
        placed.append((left, stack([gap(height - entry.height), entry, _ruled_label(field, label)])))
        left += field.width + 0.0275 * column.width
    return beside(placed)


def _ruled_label(column: Column, label: Words) -> Box:
    def rule(pen: Pen, x: float, y: float) -> None:
        pen.line(x, y + 0.3, x + column.width, y + 0.3, Stroke(INK, 0.2))

    return backed(padded(column.text(label, NOTE), 0.6, 0), rule)


def _facts(column: Column, exam: Exam) -> Iterator[tuple[Words, Words]]:
    patient, age = exam.patient, exam.age_years
    yield msg("Age"), pmsg("age", "not known") if age is None else nmsg("{n} year", "{n} years", age)
    if patient.birth_date:
        yield msg("Date of birth"), format_date(patient.birth_date, column.lang)
    if patient.sex:
        yield msg("Sex"), SEX_NAMES[patient.sex]
    if patient.record_number.strip():
        yield msg("Record number"), patient.record_number.strip()
    if patient.diabetes:
        kind = DIABETES_NAMES[patient.diabetes]
        known = patient.diabetes_since and patient.diabetes != "none"
        yield (
            msg("Diabetes"),
            msg("{kind} since {year}", kind=kind, year=patient.diabetes_since) if known else kind,
        )
    if exam.operator.strip():
        yield msg("Operator"), exam.operator.strip()
