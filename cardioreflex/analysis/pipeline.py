"""The analysis pipeline: beats, reflex indices, HRV, grades and the conclusion of an exam."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cardioreflex.analysis import hrv
from cardioreflex.analysis.conclusion import Facts, draft_conclusion
from cardioreflex.analysis.findings import Findings, find_resting
from cardioreflex.analysis.hrv.results import PhaseHrv
from cardioreflex.analysis.incidents import find_incidents
from cardioreflex.analysis.incremental import untouched_phases
from cardioreflex.analysis.norms import Grader
from cardioreflex.analysis.quality import assess_quality, note_lead_switch, note_short_phases
from cardioreflex.analysis.reflex.attempts import measure_attempts
from cardioreflex.analysis.reflex.kerdo import find_readings, resting_kerdo
from cardioreflex.analysis.reflex.pauses import list_dropouts, restore_pauses
from cardioreflex.analysis.staging import find_flags, find_stage, say_what_counts, score_ewing
from cardioreflex.ecg import apply_edits, find_beats
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Exam, find_spans
from cardioreflex.i18n import msg

_DETECTION_SHARE = 0.8


def analyze(
    exam: Exam,
    norms: str | Path = "russian",
    *,
    beats: Beats | None = None,
    microvariation: bool = False,
    progress: Callable[[float], None] | None = None,
    earlier: Findings | None = None,
) -> Findings:
    """Compute and grade every index of an exam.

    Parameters
    ----------
    norms
        "age", "russian", "international", the id of a department's own set, or a TOML file.
    beats
        The analysed lead's beats before edits, if they have been found already.
    microvariation
        Add beat-to-beat microvariation of the rest, for research.
    progress
        Called with the share of the work that is done, from 0 to 1.
    earlier
        Findings by the same norms of this exam with other edits. They only save time: a phase that the
        difference does not touch is taken from them.
    """
    report = progress or (lambda _share: None)
    grader = Grader.load(norms, exam.age_years, exam.patient.sex)
    recording = exam.edited_recording
    if beats is None:
        beats = find_beats(recording, lambda share: report(_DETECTION_SHARE * share))
    spans = find_spans(exam)
    beats = restore_pauses(apply_edits(beats, exam.beat_edits), recording, spans)

    readings = tuple(replace(one, kerdo=grader.rate(one.kerdo)) for one in find_readings(exam, beats, spans))
    indices, attempts = measure_attempts(exam, beats, spans, readings, grader.rate)
    if (kerdo := resting_kerdo(exam, readings, spans)) is not None:
        indices["kerdo"] = grader.rate(kerdo)
    for key in exam.left_out.keys() & indices.keys():
        remark = msg("Left out of the stage by the physician.")
        indices[key] = replace(indices[key], left_out=True, remarks=(remark, *indices[key].remarks))
    if (ewing := score_ewing(indices)) is not None:
        indices[ewing.key] = ewing

    kept = untouched_phases(earlier, beats, spans) if earlier and _is_same_exam(earlier.exam, exam) else {}
    phases = {
        span.key: kept.get(span.key) or _graded(hrv.measure_phase(recording, beats, span), grader)
        for span in spans
        if span.phase.hrv
    }
    resting = find_resting(phases)
    long = next((phase for phase in phases.values() if phase.span.phase.hrv == "long"), None)
    all_kept = earlier is not None and kept.keys() == phases.keys() == earlier.hrv.keys()
    comparisons = earlier.comparisons if earlier and all_kept else hrv.compare_phases(beats, spans)
    shapes = None
    if microvariation and resting:
        old = earlier.microvariation if earlier and resting.span.key in kept else None
        shapes = (
            old
            if old and old.span == resting.span
            else hrv.measure_microvariation(recording, beats, resting.span)
        )
    flags = find_flags(indices, resting.reportable("hr") if resting else None, exam.age_years)
    stagings = {each.id: find_stage(indices, flags, each.id) for each in grader.sets}
    indices = say_what_counts(indices, stagings[grader.sets[0].id])
    incidents = find_incidents(exam, beats, spans)
    findings = Findings(
        exam=exam,
        beats=beats,
        spans=spans,
        grader=grader,
        indices=indices,
        attempts=attempts,
        readings=readings,
        flags=flags,
        incidents=incidents,
        hrv=phases,
        comparisons=comparisons,
        trends=hrv.compute_trends(beats.intervals, beats.episodes),
        long_record=hrv.measure_long_record(exam, beats, long.span) if long else None,
        microvariation=shapes,
        quality=assess_quality(beats, spans, list_dropouts(beats, recording, spans)),
        notes=(*note_lead_switch(exam), *note_short_phases(spans, beats)),
        conclusion=draft_conclusion(
            Facts(exam, grader.titles, indices, flags, resting or long, comparisons, incidents), stagings
        ),
    )
    report(1.0)
    return findings


def _is_same_exam(one: Exam, other: Exam) -> bool:
    same_person = (one.patient, one.age_years) == (other.patient, other.age_years)
    same_lead = one.edited_recording.analysed == other.edited_recording.analysed
    return same_person and same_lead and one.recording is other.recording


def _graded(phase: PhaseHrv, grader: Grader) -> PhaseHrv:
    is_long = phase.span.phase.hrv == "long"
    indices = {
        key: grader.rate(index, "24h" if is_long else "short")
        if phase.ungraded is None
        else grader.leave_ungraded(index, phase.ungraded)
        for key, index in phase.indices.items()
    }
    return replace(phase, indices=indices)
