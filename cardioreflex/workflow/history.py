"""An exam beside the same patient's earlier ones."""

from pathlib import Path

from cardioreflex.analysis import analyze
from cardioreflex.analysis.findings import METHOD_VERSION, Findings
from cardioreflex.analysis.follow_up import FollowUp, Signing, Visit, build_follow_up, summarize
from cardioreflex.archive import Archive, ExamSummary, Status
from cardioreflex.archive.errors import DamagedError
from cardioreflex.exam.recording import ORIGIN_WARNINGS


def follow_up_for(archive: Archive, findings: Findings, norms: str | Path) -> FollowUp | None:
    """Return the follow-up that ends with these findings, or None if no earlier exam has figures."""
    exam = findings.exam
    summaries = archive.exams.summaries(exam.patient.id) if exam.patient.id else []
    this = next((summary for summary in summaries if summary.id == exam.id), None)
    if this is None:
        return None
    earlier = [summary for summary in summaries if summary.taken_at < this.taken_at]
    visits = _find_visits(archive, exam.patient.id, earlier, this.origin in ORIGIN_WARNINGS)
    return build_follow_up([*visits, summarize(findings)], norms, _list_signings(earlier)) if visits else None


def patient_follow_up(archive: Archive, patient_id: str, norms: str | Path) -> FollowUp:
    """Return the follow-up over all of a patient's exams that have figures, however few."""
    summaries = archive.exams.summaries(patient_id)
    pretend = all(summary.origin in ORIGIN_WARNINGS for summary in summaries)
    visits = _find_visits(archive, patient_id, summaries, pretend)
    return build_follow_up(visits, norms, _list_signings(summaries))


def _list_signings(exams: list[ExamSummary]) -> dict[str, Signing]:
    return {
        exam.id: Signing(exam.assessment, exam.has_own_conclusion)
        for exam in exams
        if exam.status is Status.SIGNED
    }


def _find_visits(archive: Archive, patient_id: str, exams: list[ExamSummary], pretend: bool) -> list[Visit]:
    """Return the visits, oldest first. Simulated and replayed exams never stand beside real ones."""
    signed = _list_signings(exams)
    # A signed exam keeps the figures that were signed. Any other follows the present method.
    stored = {
        exam_id: visit
        for exam_id, visit in archive.visits.read(patient_id).items()
        if exam_id in signed or visit.method_version == METHOD_VERSION
    }
    visits = (
        stored.get(exam.id) or _measure_visit(archive, exam.id)
        for exam in reversed(exams)
        if exam.has_signal
        and exam.status is not Status.VOIDED
        and (exam.origin in ORIGIN_WARNINGS) == pretend
    )
    return [visit for visit in visits if visit is not None and visit.values]


def _measure_visit(archive: Archive, exam_id: str) -> Visit | None:
    try:
        stored = archive.exams.load(exam_id)
    except DamagedError:
        # Opening that exam says so; it must not hold up today's report.
        return None
    visit = summarize(analyze(stored.exam))
    archive.visits.save(exam_id, stored.revision, visit)
    return visit
