"""EDF, EDF+ and BDF.

edfio writes our exports, but is not used here: it maps an EDF file whole, unpacks every channel of a BDF
file, and leaves the parts of a discontinuous file joined.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Edit, EditKind, Floats, Samples
from cardioreflex.formats import limits
from cardioreflex.formats.annotations import Annotation
from cardioreflex.formats.channels import distinct_names, find_named, take_channels
from cardioreflex.formats.edf_header import EdfHeader, SignalHeader, decode_field, read_header
from cardioreflex.formats.embedded_exam import EmbeddedExam, split_embedded
from cardioreflex.formats.file_channel import FileChannel
from cardioreflex.formats.frames import Octets, to_integers
from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.formats.names import Role, role_of
from cardioreflex.i18n import Message, msg

_SECONDS = rb"\d{1,12}(?:\.\d{0,30})?"
_RECORD_ONSET = re.compile(rb"([+-]" + _SECONDS + rb")[\x14\x15]")
_REMARKS = re.compile(rb"([+-]" + _SECONDS + rb")(?:\x15(" + _SECONDS + rb"))?\x14+([^\0\x14][^\0]*)")
_MAX_ANNOTATIONS = 500_000


def is_edf(head: bytes) -> bool:
    """Recognise the version field, which a text table would follow with the end of a line."""
    plain = head[:8].replace(b"\0", b" ") == b"0       " and not re.search(rb"[\r\n]", head[:256])
    return plain or head.startswith(b"\xffBIOSEMI")


def read_edf(request: Request) -> Imported:
    """Read the signals and the annotations; time between records stays a gap."""
    header = read_header(request.path)
    imported = _read_contents(header, request)
    return replace(
        imported, patient_name=imported.stored.patient.name if imported.stored else header.patient_name
    )


def _read_contents(header: EdfHeader, request: Request) -> Imported:
    held = header.records.count
    if held == 0:
        raise InputError(msg("it has a header but no samples"))
    limits.check_duration(held * header.record_s)
    onsets_s, remarks = _read_annotations(header)
    annotations, embedded = split_embedded(remarks)
    if embedded and not embedded.tracks:
        return _restore(embedded, [], request)
    if not header.record_s >= 1e-6:
        raise damaged("EDF")
    notes = limits.check_promise(header.promised_records * header.record_s, held * header.record_s)
    if header.promised_records < held:
        notes.append(msg("The file was still being written; all that it holds was read."))

    offset_s = float(onsets_s[0]) if len(onsets_s) and math.isfinite(onsets_s[0]) else 0.0
    starts_s = _place_records(header, onsets_s - offset_s)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    labelled = list(zip(distinct_names([_name(signal) for signal in signals]), signals, strict=True))
    channels = [_channel(header, signal, name, starts_s) for name, signal in labelled if signal.is_usable]
    if embedded:
        return _restore(embedded, channels, request).noting(*notes)
    imported = take_channels(channels, request)
    notes += _note_unusable([name for name, signal in labelled if not signal.is_usable])
    started_at = header.started_at
    return replace(
        imported.noting(*notes),
        started_at=started_at + timedelta(seconds=offset_s) if started_at and abs(offset_s) < 1e9 else None,
        # Under a second, it only completes the start time, which the header gives in whole seconds.
        offset_s=offset_s if offset_s >= 1 else 0.0,
        annotations=tuple(entry._replace(time_s=entry.time_s - offset_s) for entry in annotations),
    )


def _name(signal: SignalHeader) -> str:
    named_by_transducer = role_of(signal.label) is Role.UNKNOWN and role_of(signal.transducer) in (
        Role.ECG,
        Role.RESPIRATION,
    )
    return f"{signal.label} {signal.transducer}".strip() if named_by_transducer else signal.label


def _note_unusable(labels: list[str]) -> list[Message]:
    return [msg("Channels with a faulty header were left out: {names}.", names=labels)] if labels else []


def _restore(embedded: EmbeddedExam, channels: list[FileChannel], request: Request) -> Imported:
    """Rebuild our own export. Naming another of its leads is an edit, as it would be in review."""
    by_name = {channel.name: channel for channel in channels}
    exam = embedded.restore(
        lambda name: by_name[name].read(0, by_name[name].count) if name in by_name else None
    )
    leads = exam.recording.leads
    labels = [exam.recording.signals[lead].label for lead in leads]
    if request.channel is not None and len(leads) > 1:
        chosen = leads[find_named(labels, request.channel)]
        if chosen != exam.edited_recording.analysed:
            edit = Edit(EditKind.SWITCH_LEAD, 0.0, "", datetime.now().astimezone(), target=chosen)
            exam = replace(exam, edits=(*exam.edits, edit))
    if not exam.edited_recording.duration_s:
        raise InputError(msg("it holds no usable signal"))
    return Imported(exam.edited_recording, exam.started_at, stored=exam, channels=tuple(labels))


def _read_annotations(header: EdfHeader) -> tuple[Floats, list[Annotation]]:
    """Return the onset of each record, NaN where it is unreadable, and the annotations that have text."""
    places = [signal.place for signal in header.signals if signal.is_annotations and signal.per_record]
    onsets_s: list[float] = []
    annotations: list[Annotation] = []
    for block in header.records.blocks() if places else ():
        for place in places:
            content = block[:, place].tobytes()
            if place is places[0]:
                stamps = (
                    _RECORD_ONSET.match(content, at)
                    for at in range(0, len(content), place.stop - place.start)
                )
                onsets_s += [float(stamp[1]) if stamp else math.nan for stamp in stamps]
            annotations += [
                Annotation(float(onset), float(duration) if duration else None, decode_field(text))
                for onset, duration, texts in _REMARKS.findall(content)
                for text in texts.split(b"\x14")
                if text
            ]
        if len(annotations) > _MAX_ANNOTATIONS:
            raise InputError(msg("it has more than {limit} annotations", limit=_MAX_ANNOTATIONS))
    return np.array(onsets_s), annotations


def _place_records(header: EdfHeader, onsets_s: Floats) -> Floats | None:
    """Return when each record starts, or None if they follow one another without a break."""
    slack_s = min(0.002, header.record_s / 2)
    breaks_s = np.diff(onsets_s) - header.record_s
    if len(onsets_s) == 0 or not np.all(breaks_s > -slack_s):
        if header.discontinuous:
            raise InputError(msg("it is discontinuous, and the times of its pieces are missing or overlap"))
        return None
    if not np.any(breaks_s > slack_s):
        return None
    limits.check_duration(onsets_s[-1] + header.record_s)
    return onsets_s


def _channel(header: EdfHeader, signal: SignalHeader, name: str, starts_s: Floats | None) -> FileChannel:
    def decode(block: Octets) -> Floats:
        return to_integers(block[:, signal.place], header.sample_bytes) * signal.gain + signal.zero

    fs = round(signal.per_record / header.record_s, 9)
    read = header.records.reader(decode, signal.per_record)
    if starts_s is None:
        return FileChannel(name, signal.unit, fs, header.records.count * signal.per_record, read)
    firsts = np.rint(starts_s * fs).astype(np.int64)
    count = int(firsts[-1]) + signal.per_record
    return FileChannel(name, signal.unit, fs, count, _spread(read, firsts.tolist(), signal.per_record))


def _spread(
    read: Callable[[int, int], Samples], firsts: list[int], per_record: int
) -> Callable[[int, int], Samples]:
    """Make a reader that puts each record at its own first sample, with NaN between the records."""
    openers = [0, *(np.flatnonzero(np.diff(firsts) != per_record) + 1).tolist()]

    def read_spread(first: int, end: int) -> Samples:
        samples = np.full(end - first, np.nan, np.float32)
        for opener, closer in zip(openers, [*openers[1:], len(firsts)], strict=True):
            low, high = max(firsts[opener], first), min(firsts[closer - 1] + per_record, end)
            shift = opener * per_record - firsts[opener]
            if low < high:
                samples[low - first : high - first] = read(low + shift, high + shift)
        return samples

    return read_spread
