"""A department's own norms: its folder of files, its reference exams, and telling how a fit went."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from cardioreflex.analysis import analyze
from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.findings import METHOD_VERSION
from cardioreflex.analysis.follow_up import summarize
from cardioreflex.analysis.norms import NORMS, list_norm_sets, load_norms
from cardioreflex.analysis.norms.cohort import DIABETIC, NOT_COUNTED, SIMULATED, VOID, CohortFit, Observation
from cardioreflex.analysis.norms.fitting import AgeFit
from cardioreflex.analysis.norms.loader import PUBLISHED
from cardioreflex.analysis.norms.model import NormFile
from cardioreflex.analysis.norms.published import TypedRow, list_typed_rows, make_norm_file
from cardioreflex.analysis.norms.writer import check_title, make_id, write_norm_file
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.archive import Archive, ExamSummary, Status
from cardioreflex.archive.errors import DamagedError
from cardioreflex.errors import InputError, StorageError, cannot_write
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import Text, Wording, format_date, format_number, msg, tr
from cardioreflex.protocols.tomlfile import read_toml_model

_AGE_STEP_YEARS = 10


class OwnSet(NamedTuple):
    """A file of the norms folder. `rows` are None unless the window can correct it as a table."""

    path: Path
    title: Text
    rows: list[TypedRow] | None


def list_own_sets() -> tuple[list[OwnSet], list[Wording]]:
    """Return the department's sets, and the faults of the files that do not load."""
    sets, faults = [], []
    for path in NORMS.own_files():
        try:
            load_norms(path)
            file = read_toml_model(path, NormFile)
        except InputError as error:
            faults.append(error.message)
        else:
            if path.stem not in PUBLISHED:
                sets.append(OwnSet(path, file.title, list_typed_rows(file)))
    return sets, faults


def place_set(title: str, replacing: Path | None = None) -> Path:
    """Return the file for a set of this name: the one that it replaces, or else an unused one."""
    for name, other in list_norm_sets().items():
        is_another = replacing is None or name != replacing.stem
        if is_another and title.casefold() in (other.en.casefold(), other.ru.casefold()):
            raise InputError(msg("There are already norms named “{name}”; choose another name.", name=title))
    try:
        NORMS.own_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(cannot_write(NORMS.own_dir, error)) from error
    taken = {path.stem.lower() for path in NORMS.own_files()}
    names = (make_id(title) + (f"_{number}" if number > 1 else "") for number in count(1))
    return replacing or NORMS.own_dir / f"{next(name for name in names if name not in taken)}.toml"


def save_table(name: str, rows: Sequence[TypedRow], replacing: Path | None = None) -> Path:
    """Save a typed table in the norms folder, and return its file."""
    title = check_title(name)
    path = place_set(title, replacing)
    write_norm_file(make_norm_file(make_id(path.stem), title, rows), path)
    return path


def read_reference_exams(archive: Archive, progress: Callable[[float], None]) -> list[Observation]:
    """Return the ratios of the exams flagged as reference, the oldest first."""
    exams = archive.exams.summaries(only_reference=True)[::-1]
    observations = []
    for done, exam in enumerate(exams, 1):
        observations.append(_observe(archive, exam))
        progress(done / len(exams))
    return observations


def why_not_reference(exam: ExamSummary) -> Wording | None:
    """Say why an exam cannot stand for a healthy person."""
    if exam.origin in ORIGIN_WARNINGS:
        return SIMULATED
    if exam.status is Status.VOIDED:
        return VOID
    return None if exam.patient.diabetes in (None, "none") else DIABETIC


def _observe(archive: Archive, exam: ExamSummary) -> Observation:
    label = f"{exam.patient.name or exam.patient.record_number} {format_date(exam.taken_at)}".strip()
    if (refusal := why_not_reference(exam)) is not None:
        return Observation(label, refusal=refusal)
    visit = archive.visits.read(exam.patient.id).get(exam.id)
    if visit is None or visit.method_version != METHOD_VERSION:
        try:
            visit = summarize(analyze(archive.exams.load(exam.id).exam))
        except (DamagedError, InputError) as error:
            return Observation(label, refusal=error.message)
    # As printed, which is what is graded and what an export holds.
    ratios: dict[str, float | Wording] = {
        key: NOT_COUNTED if key in visit.left_out else CATALOGUE[key].round(visit.values[key])
        for key in STAGED_KEYS
        if key in visit.values
    }
    return Observation(label, exam.patient.id, visit.age_years, ratios, cautioned=visit.doubted)


def describe_limits(cohort: CohortFit) -> Iterator[str]:
    """Yield the lines of each fit's table by age. They name nobody."""
    for key, fit in cohort.fits.items():
        youngest, oldest = fit.age_range
        yield f"{CATALOGUE[key].name}: {describe_people(fit)}"
        yield "  " + tr("Age, lowest normal value, and its 95 % confidence band:")
        between = (age for age in range(youngest + 1, oldest) if age % _AGE_STEP_YEARS == 0)
        for age in (youngest, *between, oldest):
            low, high = (format_number(float(edge), ".3f") for edge in fit.band(age))
            yield f"  {age:>3}  {CATALOGUE[key].format(float(fit.limit(age)))}  {low}–{high}"
        yield ""


def describe_people(fit: AgeFit) -> Wording:
    """Say to whom a limit was fitted."""
    youngest, oldest = fit.age_range
    return msg(
        "n = {count}, aged {youngest}–{oldest}; no limit at other ages.",
        count=len(fit.ages),
        youngest=youngest,
        oldest=oldest,
    )


def describe_doubts(cohort: CohortFit, *, rows: bool) -> Iterator[str]:
    """Yield what was not fitted, left out or in doubt. With `rows`, the labels are the numbers of rows."""
    yield from map(str, cohort.refusals)
    if cohort.fits and cohort.refusals:
        yield tr("A ratio that is not fitted keeps its built-in age limits.")
    yield from map(str, cohort.warnings)
    for heading, groups in ((tr("Left out:"), cohort.left_out), (tr("Counted, but check:"), cohort.to_check)):
        if groups:
            yield heading
        for reason, labels in groups.items():
            numbered = (
                tr("rows {numbers}", numbers=labels) if labels[1:] else tr("row {number}", number=labels[0])
            )
            yield f"  {reason}: {numbered if rows else '; '.join(labels)}"


def save_fit(cohort: CohortFit, name: str, path: Path) -> None:
    """Write the limits under the cohort's name, with their bands in a comment."""
    file = cohort.make_file(make_id(path.stem), check_title(name))
    write_norm_file(file, path, list(describe_limits(cohort)))
