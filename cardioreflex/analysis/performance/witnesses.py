"""What the operator and the physician said of a manoeuvre, weighed against the signals."""

from dataclasses import replace

from cardioreflex.analysis.evidence import Evidence, Performed, Source
from cardioreflex.exam import EditKind, Exam, MarkCode, Span
from cardioreflex.i18n import Wording, msg


def hear_witnesses(exam: Exam, span: Span, evidence: Evidence) -> Evidence:
    """Let the physician overrule anything. So does the operator's "no"; her "yes" only fills a silence."""
    verdicts = (EditKind.CONFIRM_TEST, EditKind.REJECT_TEST)
    if edit := next(
        (one for one in reversed(exam.edits) if one.kind in verdicts and one.target == span.mark), None
    ):
        words: Wording | str = edit.author
        if edit.reason:
            words = msg("{name}: {detail}", name=edit.author, detail=edit.reason.rstrip("."))
        if edit.kind is EditKind.REJECT_TEST:
            detail = msg("The physician rejected it ({words}).", words=words)
            return replace(evidence, performed=Performed.CONTRADICTED, source=Source.PHYSICIAN, detail=detail)
        detail = msg("{words}.", words=words)
        if evidence.performed is Performed.CONTRADICTED and evidence.detail:
            detail = msg("{words}. The program found otherwise. {found}", words=words, found=evidence.detail)
        return replace(evidence, performed=Performed.CONFIRMED, source=Source.PHYSICIAN, detail=detail)

    said = [
        mark.code
        for mark in exam.marks
        if mark.code in (MarkCode.PERFORMED, MarkCode.NOT_PERFORMED)
        and (mark.test, mark.attempt) == (span.test.id, span.attempt)
    ]
    if said and said[-1] is MarkCode.NOT_PERFORMED:
        detail = msg("The operator saw that it was not done properly.")
        return replace(evidence, performed=Performed.CONTRADICTED, source=Source.OPERATOR, detail=detail)
    # She saw the manoeuvre, but cannot vouch for a mark that the signals put elsewhere.
    if (
        said
        and evidence.performed is not Performed.CONTRADICTED
        and not evidence.better_s
        and not evidence.held
    ):
        name = msg("{words}.", words=exam.operator.rstrip(".")) if exam.operator else None
        return replace(evidence, performed=Performed.CONFIRMED, source=Source.OPERATOR, detail=name)
    return evidence
