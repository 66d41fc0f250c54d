"""Turning an exam that release 0.1.0 stored into a version 2 description.

Version 1 had room for one ECG lead and one respiration signal, in fields of their own.
"""

from collections.abc import Mapping
from typing import Any

from cardioreflex.exam.description import Description

Json = dict[str, Any]

_EXAM_FIELDS = ("id", "patient", "protocol", "pressures", "edits", "checklist", "operator", "started_at")
_ARRAY_TYPES = {"ecg": "<f4", "respiration": "<f4", "rr_end_s": "<f8", "rr_ms": "<f8"}
# Version 1 told an unattended start by this note.
_UNATTENDED = "Started with no operator at the keyboard"


def upgrade_exam(fields: Json, lengths: Mapping[str, int]) -> Description:
    """Describe a version 1 exam.

    Parameters
    ----------
    fields
        The fields of the exam and of its recording, side by side.
    lengths
        The length of each array that it has, of `ecg`, `respiration`, `rr_end_s` and `rr_ms`. The
        description lists them under these names.
    """
    signals = []
    if "ecg" in lengths:
        calibrated = fields["calibrated"]
        lead = {"kind": "ecg", "label": fields["channel"], "unit": "mV" if calibrated else ""}
        signals.append(lead | {"fs": fields["fs"], "calibrated": calibrated})
    if "respiration" in lengths:
        breathing = {"kind": "respiration", "label": "Resp", "unit": "", "calibrated": False}
        signals.append(breathing | {"fs": fields["respiration_fs"]})
    exam = {name: fields[name] for name in _EXAM_FIELDS if name in fields}
    exam["marks"] = [upgrade_mark(mark) for mark in fields.get("marks", ())]
    exam["recording"] = {
        "signals": signals,
        "analysed": 0,
        "rr": {"label": fields["channel"]} if "rr_ms" in lengths else None,
        "origin": fields["origin"],
        "source": fields["source"],
        "notes": fields.get("notes", []),
    }
    arrays = [[name, dtype, lengths[name]] for name, dtype in _ARRAY_TYPES.items() if name in lengths]
    return {"version": 2, "exam": exam, "arrays": arrays}


def upgrade_mark(mark: Json) -> Json:
    """Replace the sentence that code decided on by its code."""
    if mark["kind"] == "note" and (mark["text"] or {}).get("en") == _UNATTENDED:
        return mark | {"text": None, "code": "unattended"}
    return mark


def upgrade_archive_record(exam_id: str, record: Json) -> Description:
    """Describe the exam of a version 1 row of the archive's `contents` table."""
    return upgrade_exam(record | record["signal"] | {"id": exam_id}, record["lengths"])


def upgrade_embedded(fields: dict[str, Any]) -> dict[str, Any]:
    """Convert what release 0.1.0 put into EDF+. It had fixed labels, and a remainder for the lead alone."""
    labels = {"ecg": ("ECG", "Remainder"), "respiration": ("Resp", "")}
    stored = {name: fields[name] for name in labels if fields[name]}
    tracks = {
        name: {"label": labels[name][0], "remainder_label": labels[name][1], "gaps": signal["gaps"]}
        for name, signal in stored.items()
    }
    values = dict(zip(("rr_end_s", "rr_ms"), zip(*fields["intervals"], strict=True), strict=False))
    lengths = {name: signal["count"] for name, signal in stored.items()}
    lengths |= {name: len(column) for name, column in values.items()}
    rates = {"fs": (fields["ecg"] or {}).get("fs"), "respiration_fs": (fields["respiration"] or {}).get("fs")}
    return {"description": upgrade_exam(fields | rates, lengths), "tracks": tracks, "values": values}
