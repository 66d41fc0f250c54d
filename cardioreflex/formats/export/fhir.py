"""An exam as an HL7 FHIR R4 bundle: the patient, a DiagnosticReport with the PDF, and Observations."""

import base64
import json
import re
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from cardioreflex.analysis.catalogue.entry import UNIT_NAMES
from cardioreflex.analysis.findings import FLAG_NAMES, Findings, Reading
from cardioreflex.analysis.index import GRADE_NAMES, Rating
from cardioreflex.exam.events import EDIT_NAMES, EditKind
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.exam.stage import STAGE_NAMES, Stage
from cardioreflex.formats.export.deidentify import is_dated
from cardioreflex.formats.export.figures import Figure, list_figures, name_phase, name_stage
from cardioreflex.i18n import Language, Wording, msg, pmsg

# Names our own codes and identifiers. It must never change, or receivers would take them for new ones.
_NAMESPACE = uuid.UUID("bc32611d-f926-4699-bc77-a87c014ff8d5")
OWN_SYSTEM = _NAMESPACE.urn

_LOINC, _UCUM = "http://loinc.org", "http://unitsofmeasure.org"
_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_LOINC_CODES = {
    "hr": ("8867-4", "Heart rate"),
    "sdnn": ("80404-7", "R-R interval.standard deviation (Heart rate variability)"),
    "blood_pressure": ("85354-9", "Blood pressure panel with all children optional"),
    "systolic": ("8480-6", "Systolic blood pressure"),
    "diastolic": ("8462-4", "Diastolic blood pressure"),
}
_UCUM_CODES = {
    "": "1",
    "%": "%",
    "bpm": "/min",
    "1/min": "/min",
    "Hz": "Hz",
    "mmHg": "mm[Hg]",
    "ms": "ms",
    "ms2": "ms2",
    "s": "s",
    "uV": "uV",
}
_TEST_DATA = {"system": f"{_TERMINOLOGY}/v3-ActReason", "code": "HTEST"}
_PSEUDONYMIZED = {"system": f"{_TERMINOLOGY}/v3-ObservationValue", "code": "PSEUDED"}
_VITAL_SIGNS = {"coding": [{"system": f"{_TERMINOLOGY}/observation-category", "code": "vital-signs"}]}

_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")

Json = dict[str, Any]


@dataclass(frozen=True)
class ReportForm:
    """The PDF to embed and what goes with it. Without `signed_at` the bundle is preliminary."""

    pdf: bytes
    lang: Language
    conclusion: str = ""
    physician: str = ""
    signed_at: datetime | None = None
    version: int = 1
    deidentified: bool = False


def render_fhir(findings: Findings, form: ReportForm) -> bytes:
    """Return the bundle as JSON. A resource has the same id each time its exam is exported."""
    bundle = _Bundle(findings, form).build()
    return json.dumps(_prune(bundle), ensure_ascii=False, indent=1, allow_nan=False).encode(errors="replace")


class _Bundle:
    def __init__(self, findings: Findings, form: ReportForm) -> None:
        self._findings, self._exam, self._form = findings, findings.exam, form
        self._warning = ORIGIN_WARNINGS.get(self._exam.recording.origin)
        labels = ((_TEST_DATA, self._warning), (_PSEUDONYMIZED, form.deidentified))
        self._meta = {"security": [label for label, applies in labels if applies]}
        self._patient_key = f"patient/{self._exam.patient.id or self._exam.id}"

    def build(self) -> Json:
        results = [self._stage(), *self._flags(), *self._incidents()]
        results += map(self._figure, list_figures(self._findings))
        results += map(self._pressure, self._findings.readings)
        resources = [self._report(results), self._patient(), *results]
        return {
            "resourceType": "Bundle",
            "meta": self._meta,
            "type": "collection",
            "entry": [{"fullUrl": f"urn:uuid:{entry['id']}", "resource": entry} for entry in resources],
        }

    def _patient(self) -> Json:
        patient = self._exam.patient
        resource = self._resource("Patient", self._patient_key)
        resource["identifier"].append({"value": patient.record_number})
        return resource | {
            "name": [{"text": patient.name}],
            "gender": {"m": "male", "f": "female", None: None}[patient.sex],
            "birthDate": patient.birth_date and patient.birth_date.isoformat(),
        }

    def _report(self, results: list[Json]) -> Json:
        form, protocol = self._form, self._exam.protocol
        pdf = {"contentType": "application/pdf", "data": base64.b64encode(form.pdf).decode()}
        return self._clinical("DiagnosticReport", "report", 0.0) | {
            "code": self._concept(f"protocol.{protocol.id}", protocol.title),
            "issued": form.signed_at and form.signed_at.astimezone().isoformat(timespec="seconds"),
            "resultsInterpreter": [{"display": form.physician}],
            "result": [{"reference": f"urn:uuid:{result['id']}"} for result in results],
            "conclusion": "\n".join(filter(None, [self._say(self._warning), form.conclusion])),
            "presentedForm": [pdf | {"title": self._say(protocol.title)}],
        }

    def _incidents(self) -> list[Json]:
        concept = self._concept("incident", pmsg("column", "Symptoms and stops"))
        return [
            self._observation(f"incident.{number}", concept, one.event.mark.time_s, ())
            | {"valueString": self._say(one.sentence)}
            for number, one in enumerate(self._findings.incidents, 1)
        ]

    def _stage(self) -> Json:
        conclusion = self._findings.conclusion
        name = msg("Stage of cardiovascular autonomic neuropathy")
        norms = next(iter(self._findings.norm_sets.values()))
        method = EDIT_NAMES[EditKind.SET_STAGE] if conclusion.decision else norms
        by_set = [
            msg("{name}: {detail}", name=self._findings.norm_sets[key], detail=STAGE_NAMES[stage])
            for key, stage in conclusion.stages.items()
            if key in self._findings.norm_sets
        ]
        return self._observation(
            "stage", self._concept("stage", name), 0.0, [conclusion.headline, *by_set]
        ) | {
            "valueCodeableConcept": self._concept(
                f"stage.{Stage.INCOMPLETE if self._exam.voiding else conclusion.stage}",
                name_stage(self._findings),
            ),
            "method": {"text": self._say(method)},
        }

    def _flags(self) -> list[Json]:
        return [
            self._observation(flag, self._concept(flag, FLAG_NAMES[flag]), 0.0, ()) | {"valueBoolean": True}
            for flag in self._findings.flags
        ]

    def _figure(self, figure: Figure) -> Json:
        index, entry = figure.index, figure.index.entry
        start_s = index.window_s[0] if index.window_s else figure.span.start_s if figure.span else 0.0
        code = self._concept(index.key, figure.name)
        phase = self._findings.hrv.get(figure.span.key) if figure.span else None
        notes = (*index.cautions, *((*phase.cautions, phase.summary) if phase else ()))
        resource = self._observation(figure.key, code, start_s, notes)
        if index.printed is None:
            return resource | {"dataAbsentReason": {"text": self._say(index.reason)}}
        value = index.printed if entry.decimals else int(index.printed)
        return resource | {
            "category": [_VITAL_SIGNS] if index.key == "hr" else [],
            "valueQuantity": self._quantity(value, entry.unit),
            "interpretation": [self._grade(rating) for rating in index.ratings[:1]],
            "referenceRange": [{"text": self._of_set(rating, rating.normal)} for rating in index.ratings[:2]],
        }

    def _pressure(self, reading: Reading) -> Json:
        pressure = reading.pressure
        name: Wording = msg("Blood pressure")
        if reading.span is not None:
            name = msg("{name}: {detail}", name=name_phase(reading.span), detail=name)
        key, code = f"blood_pressure.{reading.position}", self._concept("blood_pressure", name)
        return self._observation(key, code, pressure.time_s, ()) | {
            "category": [_VITAL_SIGNS],
            "component": [
                {"code": self._concept(part, None), "valueQuantity": self._quantity(value, "mmHg")}
                for part, value in (("systolic", pressure.systolic), ("diastolic", pressure.diastolic))
            ],
        }

    def _grade(self, rating: Rating) -> Json:
        if rating.grade is None:
            return {}
        return self._concept(f"grade.{rating.grade}", None) | {
            "text": self._of_set(rating, GRADE_NAMES[rating.grade])
        }

    def _of_set(self, rating: Rating, detail: Wording | None) -> str:
        name = self._findings.norm_sets[rating.norm_set]
        return self._say(detail and msg("{name}: {detail}", name=name, detail=detail))

    def _observation(self, key: str, code: Json, time_s: float, notes: Iterable[Wording]) -> Json:
        texts = [{"text": self._say(note)} for note in (self._warning, *notes)]
        return self._clinical("Observation", key, time_s) | {"code": code, "note": texts}

    def _clinical(self, kind: str, key: str, time_s: float) -> Json:
        form = self._form
        status = "preliminary" if form.signed_at is None else "amended" if form.version > 1 else "final"
        return self._resource(kind, f"{self._exam.id}/{key}") | {
            "status": "entered-in-error" if self._exam.voiding else status,
            "subject": {"reference": uuid.uuid5(_NAMESPACE, self._patient_key).urn},
            "effectiveDateTime": self._moment(time_s),
        }

    def _resource(self, kind: str, key: str) -> Json:
        return {
            "resourceType": kind,
            "id": str(uuid.uuid5(_NAMESPACE, key)),
            "meta": self._meta,
            "identifier": [{"system": OWN_SYSTEM, "value": key}],
        }

    def _moment(self, time_s: float) -> str | None:
        """Give the day alone where the zone is unknown: FHIR allows no time without one."""
        if self._exam.started_at is None or not is_dated(self._exam):
            return None
        moment = self._exam.started_at + timedelta(seconds=time_s)
        return moment.isoformat(timespec="seconds") if moment.tzinfo else moment.date().isoformat()

    def _concept(self, code: str, text: Wording | None) -> Json:
        codings = [{"system": OWN_SYSTEM, "code": code}]
        if code in _LOINC_CODES:
            number, display = _LOINC_CODES[code]
            codings.insert(0, {"system": _LOINC, "code": number, "display": display})
        return {"coding": codings, "text": self._say(text)}

    def _quantity(self, value: float, unit: str) -> Json:
        coded = {"system": _UCUM, "code": _UCUM_CODES[unit]} if unit in _UCUM_CODES else {}
        return {"value": value, "unit": self._say(UNIT_NAMES[unit])} | coded

    def _say(self, wording: Wording | None) -> str:
        return "" if wording is None else wording.render(self._form.lang)


def _prune(value: Any) -> Any:
    """Drop what FHIR forbids: nulls, blank strings, empty lists and objects, and control characters."""
    if isinstance(value, dict):
        return {key: kept for key, item in value.items() if (kept := _prune(item)) is not None} or None
    if isinstance(value, list):
        return [kept for item in value if (kept := _prune(item)) is not None] or None
    return _CONTROLS.sub(" ", value).strip() or None if isinstance(value, str) else value
