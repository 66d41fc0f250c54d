"""An exam as EDF+: signals that any reader shows, and annotations from which ours rebuilds the exam."""

import io
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import edfio
import numpy as np
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Floats, Mark, MarkKind, Signal
from cardioreflex.exam.events import MARK_NAMES
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.formats.annotations import Annotation
from cardioreflex.formats.embedded_exam import PART_CHARS, REMAINDER_SCALE, Track, embed_exam
from cardioreflex.formats.export.deidentify import is_dated
from cardioreflex.i18n import msg

_LOWEST, _HIGHEST = -32768, 32767
# What the header's eight characters can hold as the end of a range.
_LARGEST, _FINEST = 4e6, 1e-3
_BLOCK_SAMPLES = 1 << 20
_LABEL_CHARS, _UNIT_CHARS = 16, 8
_MOST_GAPS_NAMED = 1000
_CLOCK_TOLERANCE = 1e-4  # of a rate: about as true as a recorder's own clock
_LETTERS = str.maketrans("абвгдеёзийклмнопрстуфыэәғқңөұүһіїєґў", "abvgdeeziiklmnoprstufyeagqnouuhiiegu")
_DIGRAPHS = str.maketrans(
    {"ж": "zh", "х": "kh", "ц": "ts", "ч": "ch", "ш": "sh", "щ": "shch", "ю": "iu", "я": "ia"}
)


class _Encoded(NamedTuple):
    signal: edfio.EdfSignal
    remainder: edfio.EdfSignal
    track: Track


def render_edf(exam: Exam) -> bytes:
    """Return the EDF+ file of an exam. One of intervals alone has annotations and no signal."""
    recording = exam.recording
    if not recording.duration_s:
        raise InputError(msg("This exam has no recording to export."))
    # Other programs take the first ECG signal, so the analysed lead goes first.
    analysed = exam.edited_recording.analysed
    signals = {place: signal for place, signal in enumerate(recording.signals) if len(signal.samples)}
    signals = dict(sorted(signals.items(), key=lambda item: item[0] != analysed))
    record_s, records = _choose_records(list(signals.values())) if signals else (1.0, 1)
    encoded: dict[int, _Encoded] = {}
    for number, (place, signal) in enumerate(signals.items(), 1):
        label = _choose_label(signal, number, [each.track.label for each in encoded.values()])
        encoded[place] = _encode(signal, Track(label, f"Remainder {number}"), record_s, records)
    tracks = [encoded[place].track if place in encoded else None for place in range(len(recording.signals))]
    start = exam.started_at
    edf = edfio.Edf(
        [each.signal for each in encoded.values()] + [each.remainder for each in encoded.values()],
        patient=_describe_patient(exam),
        recording=edfio.Recording(
            startdate=start.date() if start and is_dated(exam) and 1985 <= start.year <= 2084 else None,
            equipment_code="cardioreflex",
            additional=[recording.origin.value.upper()] if recording.origin in ORIGIN_WARNINGS else [],
        ),
        starttime=start.time().replace(microsecond=0) if start else None,
        data_record_duration=record_s if signals else None,
        annotations=[edfio.EdfAnnotation(*annotation) for annotation in _annotate(exam, tracks)],
    )
    content = io.BytesIO()
    edf.write(content)
    return content.getvalue()


def _annotate(exam: Exam, tracks: Sequence[Track | None]) -> list[Annotation]:
    """Return marks, pressures and gaps in plain words for other programs, and the whole exam for ours."""
    recording = exam.edited_recording
    annotations = [Annotation(mark.time_s, None, _describe_mark(mark)) for mark in exam.edited_marks]
    annotations += [
        Annotation(reading.time_s, None, f"BP {reading.systolic}/{reading.diastolic}")
        for reading in exam.edited_pressures
    ]
    if recording.origin in ORIGIN_WARNINGS:
        annotations.append(Annotation(0.0, None, ORIGIN_WARNINGS[recording.origin].render("en")))
    if (lead := recording.lead) is not None:
        edges_s = np.flatnonzero(np.diff(~np.isfinite(lead.samples), prepend=False, append=False)) / lead.fs
        gaps_s = edges_s.reshape(-1, 2)[:_MOST_GAPS_NAMED].tolist()
        annotations += [Annotation(start_s, end_s - start_s, "Signal lost") for start_s, end_s in gaps_s]
    annotations += embed_exam(exam, tracks)
    last_s = max(exam.recording.duration_s - 0.001, 0.0)
    inside = (entry._replace(time_s=min(max(entry.time_s, 0.0), last_s)) for entry in annotations)
    return sorted(inside, key=lambda entry: entry.time_s)


def _describe_mark(mark: Mark) -> str:
    if mark.kind is MarkKind.PHASE:
        return f"{mark.test}.{mark.phase}"
    words = MARK_NAMES[mark.kind].render("en") + (f": {mark.detail.render('en')}" if mark.detail else "")
    # Control characters delimit annotations.
    return "".join(char if char.isprintable() else " " for char in words[:PART_CHARS])


def _choose_label(signal: Signal, number: int, taken: Sequence[str]) -> str:
    label = " ".join(_keep_ascii(signal.channel.export_label).split())[:_LABEL_CHARS].strip()
    suffix = f" #{number}"
    return label[: _LABEL_CHARS - len(suffix)] + suffix if label in taken or "#" in label else label


def _per_record(signal: Signal, record_s: float) -> int:
    return max(1, round(signal.fs * record_s))


def _choose_records(signals: Sequence[Signal]) -> tuple[float, int]:
    """Return the length and number of data records that best fit the true rates, the first above all.

    A record holds a whole number of samples. Lengths in 64ths of a second are exact both in the header
    and as floats, and edfio insists that the signals' lengths divide by them exactly.
    """

    def count(record_s: float) -> int:
        return max(math.ceil(len(signal.samples) / _per_record(signal, record_s)) for signal in signals)

    def divides(record_s: float) -> bool:
        sizes = (_per_record(signal, record_s) for signal in signals)
        return all(count(record_s) * n / (n / record_s) == count(record_s) * record_s for n in sizes)

    def misfit(record_s: float) -> tuple[float, ...]:
        errors = [round(abs(_per_record(each, record_s) / record_s / each.fs - 1), 9) for each in signals]
        return max(errors[0], _CLOCK_TOLERANCE), max(errors), record_s

    record_s = min(filter(divides, (steps / 64 for steps in range(64, 641))), key=misfit)
    return record_s, count(record_s)


def _encode(source: Signal, track: Track, record_s: float, records: int) -> _Encoded:
    """Return a signal in 16 bits, and a second one with what those bits round off.

    Without it, an amplifier's offset or one overload would coarsen the whole ECG and move its beats.
    """
    per_record = _per_record(source, record_s)
    known = np.isfinite(source.samples)
    low = float(np.min(source.samples, where=known, initial=np.inf)) if known.any() else 0.0
    high = float(np.max(source.samples, where=known, initial=-np.inf)) if known.any() else 0.0
    # Only a signal in arbitrary units can be this large or small, and a power of two changes no digit.
    peak = max(-low, high)
    scale = 2.0 ** -math.frexp(peak)[1] if peak > _LARGEST or (peak < _FINEST and not source.unit) else 1.0
    unit = _keep_ascii(source.unit)[:_UNIT_CHARS] if scale == 1 else ""
    margin = max((high - low) * scale, peak * scale / 1000, 1.0) / 100

    def make(label: str, unit: str, limits: tuple[float, float], blank: int) -> edfio.EdfSignal:
        digital = np.full(records * per_record, blank, np.int16)
        return edfio.EdfSignal.from_digital(
            digital, per_record / record_s, label=label, physical_dimension=unit, physical_range=limits
        )

    signal = make(track.label, unit, (low * scale - margin, high * scale + margin), _LOWEST)
    reach = max(_step(signal) * REMAINDER_SCALE, _FINEST)
    remainder = make(track.remainder_label, "", (-reach, reach), 0)
    for start in range(0, len(source.samples), _BLOCK_SAMPLES):
        places = start + np.flatnonzero(known[start : start + _BLOCK_SAMPLES])
        values = source.samples[places].astype(np.float64) * scale
        rounded = _store(signal, places, values).astype(np.float32)
        _store(remainder, places, (values - rounded) * REMAINDER_SCALE)
    # Lost samples keep the lowest value, which the margin sets apart from all real ones.
    return _Encoded(signal, remainder, replace(track, scale=scale, lost_below=low * scale - margin / 2))


def _step(signal: edfio.EdfSignal) -> float:
    return (signal.physical_max - signal.physical_min) / (_HIGHEST - _LOWEST)


def _store(signal: edfio.EdfSignal, places: NDArray[np.intp], values: Floats) -> Floats:
    """Put values into a signal, and return them as they will read back."""
    steps = np.clip(np.rint((values - signal.physical_min) / _step(signal)), 0, _HIGHEST - _LOWEST)
    signal.digital[places] = steps + _LOWEST
    return steps * _step(signal) + signal.physical_min


def _describe_patient(exam: Exam) -> edfio.Patient:
    patient = exam.patient
    return edfio.Patient(
        code=to_ascii(patient.record_number)[:20],
        sex="M" if patient.sex == "m" else "F" if patient.sex == "f" else "X",
        birthdate=patient.birth_date,
        name=to_ascii(patient.name)[:44],
    )


def _keep_ascii(text: str) -> str:
    return re.sub(r"[^ -~]", "", text.replace("µ", "u").replace("μ", "u"))


def to_ascii(text: str) -> str:
    """Spell a name as the header demands. The annotations keep it as it was typed."""
    plain = unicodedata.normalize("NFKD", text.lower().translate(_LETTERS).translate(_DIGRAPHS)).upper()
    return "_".join(re.sub(r"[^!-~\s]", "", plain).split()) or "X"
