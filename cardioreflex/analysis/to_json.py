"""Findings as JSON. Keys are never translated, and once released are never renamed or removed."""

from typing import Any

from cardioreflex.analysis import hrv
from cardioreflex.analysis.evidence import Evidence
from cardioreflex.analysis.findings import METHOD_VERSION, Attempt, Findings, Reading
from cardioreflex.analysis.incidents import Incident
from cardioreflex.analysis.index import Index, Rating
from cardioreflex.analysis.log import describe_edits, describe_marks
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.exam import Edit, Span
from cardioreflex.exam.codec import encode
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import Language, Wording
from cardioreflex.version import __version__

JSON_FORMAT = 1

_Object = dict[str, Any]


def findings_to_json(findings: Findings, lang: Language | None = None) -> _Object:
    """Return findings as what `json.dumps` takes, with sentences in `lang` or the current language."""
    return _Writer(lang).findings(findings)


def _number(value: float | None) -> float | None:
    return None if value is None else round(float(value), 6) + 0.0


def _decision(edit: Edit | None) -> _Object | None:
    return None if edit is None else {"physician": edit.author, "reason": edit.reason}


class _Writer:
    def __init__(self, lang: Language | None) -> None:
        self._lang = lang

    def findings(self, findings: Findings) -> _Object:
        conclusion, quality = findings.conclusion, findings.quality
        micro, long = findings.microvariation, findings.long_record
        document = {
            "format": JSON_FORMAT,
            "program": {"version": __version__, "method": METHOD_VERSION},
            "exam": self._exam(findings),
            "norms": list(findings.norm_sets),
            "indices": self._indices(findings.indices),
            "hrv": {key: self._indices(phase.indices) for key, phase in findings.hrv.items()},
            "conclusion": {
                "stage": conclusion.stage.value,
                "at_least": conclusion.assessment.at_least,
                "provisional": conclusion.assessment.provisional,
                "to_settle": self._texts(conclusion.to_settle),
                "computed_stage": conclusion.computed.stage.value,
                "set_by": _decision(conclusion.decision),
                "left_out": {key: _decision(edit) for key, edit in findings.exam.left_out.items()},
                "tests_graded": conclusion.tests_graded,
                "stages": {name: stage.value for name, stage in conclusion.stages.items()},
                "flags": [flag.value for flag in findings.flags],
                "headline": self._text(conclusion.headline),
                "text": conclusion.text(self._lang),
            },
            "phases": [self._phase(span, findings) for span in findings.spans],
            "attempts": [self._attempt(attempt) for attempt in findings.attempts if attempt.indices],
            "incidents": [self._incident(one) for one in findings.incidents],
            "pressures": [self._reading(reading) for reading in findings.readings],
            "comparisons": [hrv.hrv_to_json(comparison, self._lang) for comparison in findings.comparisons],
            "trends": hrv.hrv_to_json(findings.trends, self._lang),
            "quality": {
                "analysed_s": _number(quality.analysed_s),
                "unreadable_s": _number(quality.unreadable_s),
                "beats": quality.beat_counts,
                "dropouts": quality.dropouts,
                "nn_share": _number(quality.nn_share),
                "rhythm": quality.rhythm.value if quality.rhythm else None,
                "summary": self._text(quality.summary),
            },
            "notes": self._texts((*findings.exam.recording.notes, *findings.notes)),
            "log": [
                {
                    "time_s": _number(line.time_s),
                    "wall": line.wall.isoformat() if line.wall else None,
                    "kind": line.kind.value,
                    "text": self._text(line.text),
                    "author": line.author or None,
                }
                for line in (*describe_marks(findings.exam), *describe_edits(findings.exam))
            ],
        }
        if long is not None:
            document["long_record"] = hrv.hrv_to_json(long, self._lang)
        if micro is not None:
            document["microvariation"] = {
                **hrv.hrv_to_json(micro, self._lang),
                "indices": self._indices(micro.indices),
            }
        return document

    def _exam(self, findings: Findings) -> _Object:
        exam, recording = findings.exam, findings.exam.edited_recording
        lead = recording.lead
        return {
            "id": exam.id,
            "patient": {"name": exam.patient.name, "age_years": exam.age_years, "sex": exam.patient.sex},
            "protocol": exam.protocol.id,
            "started_at": exam.started_at.isoformat() if exam.started_at else None,
            "duration_s": _number(recording.duration_s),
            "origin": recording.origin.value,
            "warning": self._text(ORIGIN_WARNINGS.get(recording.origin)),
            "source": recording.source,
            "channel": recording.channel_label,
            "fs": _number(lead.fs) if lead else None,
            "calibrated": lead is not None and lead.calibrated,
            "signals": [encode(signal.channel) | {"fs": _number(signal.fs)} for signal in recording.signals],
            "checklist": encode(exam.checklist),
            "confounders": encode(exam.confounders),
            "voided": _decision(exam.voiding),
            "edits": len(exam.edits),
        }

    def _phase(self, span: Span, findings: Findings) -> _Object:
        steady = findings.hrv.get(span.key)
        return {
            "key": span.key,
            "test": span.test.id,
            "phase": span.phase.id,
            "attempt": span.attempt,
            "start_s": _number(span.start_s),
            "end_s": _number(span.end_s),
            "planned_s": span.phase.duration_s,
            "abandoned": span.abandoned,
            "hrv": hrv.hrv_to_json(steady, self._lang) if steady else None,
        }

    def _attempt(self, attempt: Attempt) -> _Object:
        return {
            "test": attempt.test.id,
            "number": attempt.number,
            "counted": attempt.counted,
            "indices": self._indices(attempt.indices),
        }

    def _reading(self, reading: Reading) -> _Object:
        return {
            "time_s": _number(reading.pressure.time_s),
            "systolic": reading.pressure.systolic,
            "diastolic": reading.pressure.diastolic,
            "phase": reading.span.key if reading.span else None,
            "kerdo": self._index(reading.kerdo),
        }

    def _indices(self, indices: dict[str, Index]) -> _Object:
        return {key: self._index(index) for key, index in indices.items()}

    def _incident(self, incident: Incident) -> _Object:
        event, pressure = incident.event, incident.pressure
        return {
            "what": event.code.value,
            "time_s": _number(event.mark.time_s),
            "stopped": event.stopped,
            "allowed_by": event.physician or None,
            "phase": incident.span.key if incident.span else None,
            "side": self._text(incident.side),
            "rate_bpm": _number(incident.rate_bpm),
            "pause_s": _number(incident.pause_s),
            "systolic": pressure and pressure.systolic,
            "diastolic": pressure and pressure.diastolic,
            "text": self._text(incident.sentence),
        }

    def _performance(self, index: Index) -> _Object:
        if index.key not in STAGED_KEYS:
            return {}
        evidence = index.evidence or Evidence()
        mmhg, held_s = evidence.held or (None, None)
        return {
            "performed": evidence.performed.value,
            "evidence": {
                "source": evidence.source.value if evidence.source else None,
                "text": self._text(evidence.summary),
                "better_marks_s": list(evidence.better_s),
                "held_mmhg": _number(mmhg),
                "held_s": _number(held_s),
            },
        }

    def _index(self, index: Index) -> _Object:
        return {
            "value": _number(index.value),
            "unit": index.entry.unit,
            "grade": index.grade.value if index.grade else None,
            "reason": self._text(index.reason),
            "printed": index.printed,
            **self._performance(index),
            "cautions": self._texts(index.cautions),
            "remarks": self._texts(index.remarks),
            "norms": {rating.norm_set: self._rating(rating) for rating in index.ratings},
            "intervals": [
                {"role": one.role, "end_s": _number(one.end_s), "rr_ms": _number(one.rr_ms)}
                for one in index.intervals
            ],
        }

    def _rating(self, rating: Rating) -> _Object:
        return {
            "grade": rating.grade.value if rating.grade else None,
            "normal": self._text(rating.normal),
            "abnormal": self._text(rating.abnormal),
            "source": self._text(rating.source),
            "reason": self._text(rating.reason),
        }

    def _text(self, wording: Wording | None) -> str | None:
        return None if wording is None else wording.render(self._lang)

    def _texts(self, wordings: tuple[Wording, ...]) -> list[str]:
        return [wording.render(self._lang) for wording in wordings]
