"""Telling what a file's channels hold, by name and then by waveform, and reading them as signals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Channel, Floats, Recording, Samples, Signal, SignalKind
from cardioreflex.exam.signals import STANDARD_UNITS
from cardioreflex.formats import limits, names
from cardioreflex.formats.imported import AmbiguityError, Choice, Imported, Request
from cardioreflex.formats.names import Role
from cardioreflex.formats.waveform import Shape, is_breathing, measure_shape, share_beats
from cardioreflex.i18n import Message, msg, nmsg

_EXCERPT_S = 20
_PREVIEW_S = 6
_BELIEVABLE_SWING_MV = (0.02, 50.0)
# A file with more channels is a research montage, of which only the recognised channels are of use.
_FEW_CHANNELS = 16
# The memory that the signals beside the analysed lead may take: 1 GiB.
_MOST_EXTRA_SAMPLES = 2**28
_SLOWEST_RESPIRATION_FS = 2
_NO_SIGNALS = (Role.TIME, Role.COUNTER, Role.BEATS)


@dataclass(frozen=True, eq=False)
class FileChannel:
    """A signal that is still in its file. `read` gives a range of its samples, in `unit`."""

    name: str
    unit: str
    fs: float
    count: int
    read: Callable[[int, int], Samples]

    @classmethod
    def holding(cls, name: str, unit: str, fs: float, values: Samples | Floats) -> Self:
        """Make a channel of values that are in memory already."""
        return cls(name, unit, fs, len(values), lambda first, end: values[first:end].astype(np.float32))

    @property
    def role(self) -> Role:
        return names.role_of(self.name)

    def excerpt(self, length_s: float, place: float = 0.5) -> Samples:
        """Return an excerpt that lies at `place`, from 0 for the start to 1 for the end."""
        length = min(round(length_s * min(self.fs, 10 * limits.MAX_FS)), self.count)
        first = round((self.count - length) * place)
        return self.read(first, first + length)

    @cached_property
    def shape(self) -> Shape:
        """The shape of the first of three excerpts that is like an ECG, else of the last."""
        for place in (0.5, 0.1, 0.9):
            shape = measure_shape(self.excerpt(_EXCERPT_S, place), self.fs)
            if shape.is_ecg:
                break
        return shape


def take_channels(channels: Sequence[FileChannel], request: Request) -> Imported:
    """Read the lead to analyse, then the respiration and the other signals, and note what was taken."""
    if not channels:
        raise InputError(msg("it holds no usable signal"))
    if request.channel is None:
        lead = _find_ecg(channels)
    else:
        lead = channels[find_named([channel.name for channel in channels], request.channel)]
    limits.check_rate(lead.fs)
    limits.check_duration(lead.count / lead.fs)
    others = [channel for channel in channels if channel is not lead]
    breath = _find_respiration(others)
    signals = [_read_signal(lead, SignalKind.ECG)]
    signals += [_read_signal(breath, SignalKind.RESPIRATION)] if breath else []
    extra, too_large = _read_extra([each for each in others if each is not breath], len(channels))
    recording = Recording((*signals, *extra))
    notes = [_describe(lead, _millivolts_per_unit(lead))]
    if request.channel is None and lead.role is not Role.ECG and len(channels) > 1:
        notes.append(msg("No channel is named as an ECG; this one was chosen by its shape."))
    if request.fs is not None and abs(request.fs / lead.fs - 1) > 0.001:
        notes.append(msg("The file's own rate was used, not the {fs:g} Hz given.", fs=float(request.fs)))
    if breath:
        notes.append(msg("Respiration: channel “{name}”, {fs:g} Hz.", name=breath.name, fs=float(breath.fs)))
    if too_large:
        notes.append(msg("These channels were left out because of their size: {names}.", names=too_large))
    notes += _count_lost(signals[0].samples, lead.fs)
    return Imported(recording, channels=tuple(channel.name for channel in channels)).noting(*notes)


def find_named(known: Sequence[str], typed: str) -> int:
    """Return the position of the channel that a user means by a name, or by a number from 1."""
    for matches in (str.__eq__, names.same_name, names.contains_name):
        found = [position for position, name in enumerate(known) if matches(name, typed)]
        if len(found) == 1:
            return found[0]
        if matches is names.same_name and typed in map(str, range(1, len(known) + 1)):
            return int(typed) - 1
    raise AmbiguityError(
        msg(
            "it has no single channel “{name}”; give --channel one of {names}", name=typed, names=list(known)
        ),
        "channel",
        tuple(Choice(name, np.empty(0, np.float32)) for name in known),
    )


def distinct_names(given: Sequence[str]) -> list[str]:
    """Name a nameless channel by its number, and add the number to a name that occurs twice."""
    return [
        f"{name} #{number}" if name and given.count(name) > 1 else name or str(number)
        for number, name in enumerate(given, 1)
    ]


def _read_extra(channels: Sequence[FileChannel], count_in_file: int) -> tuple[list[Signal], list[str]]:
    """Read the further signals, those of known kinds first, and name any that are too large to keep."""
    is_montage = count_in_file > _FEW_CHANNELS
    kinds = {
        each: _find_kind(each, by_waveform=not is_montage)
        for each in channels
        if each.role not in _NO_SIGNALS
    }
    signals, too_large, room = [], [], _MOST_EXTRA_SAMPLES
    for channel, kind in sorted(kinds.items(), key=lambda item: item[1] is SignalKind.OTHER):
        if is_montage and kind is SignalKind.OTHER:
            continue
        if channel.count > room or channel.fs > limits.MAX_FS * 1.001:
            too_large.append(channel.name)
        elif np.isfinite((signal := _read_signal(channel, kind)).samples).any():
            signals.append(signal)
            room -= channel.count
    return signals, too_large


def _find_kind(channel: FileChannel, *, by_waveform: bool) -> SignalKind:
    if channel.role is Role.ECG or (by_waveform and channel.role is Role.UNKNOWN and channel.shape.is_ecg):
        return SignalKind.ECG
    if channel.role is Role.RESPIRATION:
        return SignalKind.RESPIRATION if _may_show_breathing(channel) else SignalKind.OTHER
    return names.kind_of(channel.name)


def _read_signal(channel: FileChannel, kind: SignalKind) -> Signal:
    """Read a channel, in the standard unit of its kind where there is one and the file's unit is known."""
    samples = channel.read(0, channel.count)
    if kind in STANDARD_UNITS:
        scale = _millivolts_per_unit(channel) if kind is SignalKind.ECG else names.mmhg_per_unit(channel.unit)
        unit = "" if scale is None else STANDARD_UNITS[kind]
        if scale not in (None, 1):
            samples *= np.float32(scale)
    else:
        # A table has no unit apart from the column's title.
        unit = "" if channel.unit == channel.name else channel.unit
    return Channel(kind, channel.name, unit, calibrated=bool(unit)).with_samples(samples, channel.fs)


def _may_show_breathing(channel: FileChannel) -> bool:
    return _SLOWEST_RESPIRATION_FS <= channel.fs <= limits.MAX_FS


def _find_ecg(channels: Sequence[FileChannel]) -> FileChannel:
    named = [channel for channel in channels if channel.role is Role.ECG]
    named.sort(key=lambda channel: not names.is_lead_two(channel.name))
    if len(named) == 1:
        return named[0]
    if named:
        return next((channel for channel in named if channel.shape.is_ecg), named[0])
    unnamed = [channel for channel in channels if channel.role in (Role.UNKNOWN, Role.COUNTER)]
    if len(channels) == len(unnamed) == 1 and not unnamed[0].shape.is_smooth_wave:
        return unnamed[0]
    alike = [channel for channel in unnamed if channel.shape.is_ecg]
    listed = [channel.name for channel in alike or channels]
    if alike:
        best = max(alike, key=lambda channel: channel.shape.contrast)
        if all(_same_heart(best, other) for other in alike if other is not best):
            return best
        question = msg("several channels look like an ECG; give --channel one of {names}", names=listed)
    else:
        question = msg(
            "no channel is named as an ECG or looks like one; if one is, give --channel one of {names}",
            names=listed,
        )
    choices = tuple(Choice(channel.name, channel.excerpt(_PREVIEW_S)) for channel in alike or channels)
    raise AmbiguityError(question, "channel", choices)


def _same_heart(first: FileChannel, second: FileChannel) -> bool:
    return (first.fs, first.count) == (second.fs, second.count) and share_beats(
        first.excerpt(_EXCERPT_S), second.excerpt(_EXCERPT_S), first.fs
    )


def _find_respiration(channels: Sequence[FileChannel]) -> FileChannel | None:
    usable = [channel for channel in channels if _may_show_breathing(channel)]
    named = [channel for channel in usable if channel.role is Role.RESPIRATION]
    if len(named) == 1:
        return named[0]
    candidates = named or [
        each for each in usable if each.role is Role.UNKNOWN and names.kind_of(each.name) is SignalKind.OTHER
    ]
    alike = [channel for channel in candidates if is_breathing(channel.excerpt(120), channel.fs)]
    if named:
        return (alike or named)[0]
    # Loose electrodes wander at this pace too, so several such channels prove nothing.
    return alike[0] if len(alike) == 1 and not alike[0].shape.is_ecg else None


def _millivolts_per_unit(lead: FileChannel) -> float | None:
    """Return the size of the channel's unit, unless no ECG could have such a swing in it."""
    scale = names.millivolts_per_unit(lead.unit)
    if scale is None:
        return None
    excerpts = (lead.excerpt(3, place) for place in (0.1, 0.3, 0.5, 0.7, 0.9))
    swings = [float(part.max()) - float(part.min()) for part in excerpts if len(part)]
    low, high = _BELIEVABLE_SWING_MV
    moving = [swing * scale for swing in swings if swing > 0]
    return scale if not moving or any(low <= swing <= high for swing in moving) else None


def _describe(lead: FileChannel, scale: float | None) -> Message:
    units = {1.0: msg("in mV"), 1e-3: msg("in µV"), 1e-6: msg("in nV"), 1e3: msg("in V")}
    unit = msg("not calibrated") if scale is None else units[scale]
    return msg("ECG: channel “{name}”, {fs:g} Hz, {unit}.", name=lead.name, fs=float(lead.fs), unit=unit)


def _count_lost(ecg: Samples, fs: float) -> list[Message]:
    lost = np.isnan(ecg)
    count = int(np.count_nonzero(lost))
    if count == len(ecg):
        raise InputError(msg("it holds no usable signal"))
    if count == 0:
        return []
    return [
        nmsg(
            "{n} sample is missing or impossible ({seconds:.1f} s) and is left as a gap.",
            "{n} samples are missing or impossible ({seconds:.1f} s in all) and are left as gaps.",
            count,
            seconds=count / fs,
        )
    ]
