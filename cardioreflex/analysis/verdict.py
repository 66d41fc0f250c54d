"""The verdict on an attempt that has just ended, so that an unusable one can be repeated at once."""

from dataclasses import dataclass

from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.hrv.series import MOST_LEFT_OUT
from cardioreflex.analysis.index import GRADE_NAMES, Index
from cardioreflex.analysis.norms import Grader
from cardioreflex.analysis.reflex.attempts import measure_attempts
from cardioreflex.analysis.reflex.kerdo import find_readings
from cardioreflex.analysis.reflex.pauses import restore_pauses
from cardioreflex.analysis.reflex.validity import NoValueError, require_sinus
from cardioreflex.ecg import find_beats
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Exam, Span, find_spans
from cardioreflex.i18n import Wording, msg


@dataclass(frozen=True)
class Verdict:
    """`index` is the test's main index, if it has one; `message` gives its value or its problem."""

    usable: bool
    doubtful: bool
    index: Index | None
    message: Wording

    @property
    def contradicted(self) -> bool:
        """Whether the patient did not do the manoeuvre as marked."""
        return self.index is not None and self.index.performed is Performed.CONTRADICTED


def assess_attempt(exam: Exam, test_id: str, attempt: int, norms: str = "age") -> Verdict:
    """Assess one attempt by the same code, on the same stored signal, as the final findings."""
    spans = find_spans(exam)
    own = tuple(span for span in spans if (span.test.id, span.attempt) == (test_id, attempt))
    if not own:
        return Verdict(False, False, None, msg("Nothing was recorded for this test."))
    beats = restore_pauses(find_beats(exam.recording), exam.recording, spans)
    grader = Grader.load(norms, exam.age_years, exam.patient.sex)
    _, attempts = measure_attempts(exam, beats, spans, find_readings(exam, beats, spans), grader.rate)
    measured = next(one for one in attempts if (one.test.id, one.number) == (test_id, attempt))
    if measured.lead is None:
        return _assess_steady(beats, own)
    index = measured.indices[measured.lead]
    if (evidence := index.evidence) is not None and evidence.performed is Performed.CONTRADICTED:
        return Verdict(
            False, False, index, msg("{first} {second}", first=evidence.detail, second=evidence.advice)
        )
    if index.value is None:
        return Verdict(False, False, index, index.reason or msg("Nothing was recorded for this test."))
    figure = index.entry.text(index.value)
    message = msg("{name}: {detail}", name=index.entry.name, detail=figure)
    if index.grade is not None:
        message = msg("{text} ({aside})", text=message, aside=GRADE_NAMES[index.grade])
    if index.cautions:
        message = msg("{result}. {caution}", result=message, caution=index.cautions[0])
    elif evidence is not None:
        message = msg("{result}. {caution}", result=message, caution=evidence.summary)
    return Verdict(True, bool(index.cautions), index, message)


def _assess_steady(beats: Beats, spans: tuple[Span, ...]) -> Verdict:
    for span in [span for span in spans if span.phase.hrv] or spans:
        try:
            require_sinus(beats, (span.start_s, span.end_s))
        except NoValueError as refusal:
            return Verdict(False, False, None, refusal.reason)
        intervals = beats.intervals.between(span.start_s, span.end_s)
        covered_s = float(intervals.rr_ms[intervals.is_nn].sum()) / 1000
        left_out = max(
            1 - float(intervals.is_nn.mean()) if len(intervals) else 1.0,
            1 - (covered_s + 2) / max(span.duration_s, 1),
        )
        if left_out > MOST_LEFT_OUT:
            message = msg(
                "{share:.0f} % of the phase “{phase}” was spoilt by premature beats or noise. Check the "
                "electrodes and repeat it.",
                share=100 * left_out,
                phase=span.phase.title,
            )
            return Verdict(False, False, None, message)
    return Verdict(True, False, None, msg("The recording is usable."))
