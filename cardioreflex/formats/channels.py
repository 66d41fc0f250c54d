"""Reading a file's channels as signals, each of its kind and in its unit, and noting what was taken."""

from collections.abc import Sequence

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Channel, Recording, Samples, Signal, SignalKind
from cardioreflex.exam.signals import STANDARD_UNITS
from cardioreflex.formats import limits, names
from cardioreflex.formats.calibration import blank_calibration
from cardioreflex.formats.channel_choice import find_ecg, find_respiration, may_show_breathing
from cardioreflex.formats.file_channel import FileChannel, decimate
from cardioreflex.formats.imported import AmbiguityError, Choice, Imported, Request
from cardioreflex.formats.names import Role
from cardioreflex.i18n import Message, msg, nmsg

_BELIEVABLE_SWING_MV = (0.02, 50.0)
# A file with more channels is a research montage, of which only the recognised channels are of use.
_FEW_CHANNELS = 16
# The memory that the signals beside the analysed lead may take: 1 GiB.
_MOST_EXTRA_SAMPLES = 2**28
_NO_SIGNALS = (Role.TIME, Role.COUNTER, Role.BEATS)


def take_channels(channels: Sequence[FileChannel], request: Request) -> Imported:
    """Read the lead to analyse, then the respiration and the other signals, and note what was taken."""
    if not channels:
        raise InputError(msg("it holds no usable signal"))
    channels = [decimate(each) if limits.is_within(each.fs, limits.MAX_FS) else each for each in channels]
    if request.channel is None:
        lead = find_ecg(channels)
    else:
        lead = channels[find_named([channel.name for channel in channels], request.channel)]
    limits.check_rate(lead.fs)
    limits.check_duration(lead.count / lead.fs)
    breath = find_respiration(channels, lead)
    signals = [_read_signal(lead, SignalKind.ECG)]
    signals += [_read_signal(breath, SignalKind.RESPIRATION)] if breath else []
    extra, too_large = _read_extra([each for each in channels if each not in (lead, breath)], len(channels))
    recording = Recording((*signals, *extra))
    notes = [_describe(lead, _millivolts_per_unit(lead))]
    if lead.original_fs:
        notes.append(msg("The signal was resampled from {fs:g} Hz.", fs=float(lead.original_fs)))
    if request.channel is None and lead.role is not Role.ECG and len(channels) > 1:
        notes.append(_explain_choice(lead, channels))
    if request.fs is not None and abs(request.fs / (lead.original_fs or lead.fs) - 1) > 0.001:
        notes.append(msg("The file's own rate was used, not the {fs:g} Hz given.", fs=float(request.fs)))
    if breath:
        notes.append(msg("Respiration: channel “{name}”, {fs:g} Hz.", name=breath.name, fs=float(breath.fs)))
    if too_large:
        notes.append(msg("These channels were left out because of their size: {names}.", names=too_large))
    notes += _count_lost(signals[0].samples, lead.fs)
    notes += blank_calibration(recording)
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
        if channel.count > room or not limits.is_within(channel.fs, limits.MAX_KEPT_FS):
            too_large.append(channel.name)
        elif np.isfinite((signal := _read_signal(channel, kind)).samples).any():
            signals.append(signal)
            room -= channel.count
    return signals, too_large


def _find_kind(channel: FileChannel, *, by_waveform: bool) -> SignalKind:
    if channel.role is Role.ECG or (by_waveform and channel.role is Role.UNKNOWN and channel.shape.is_ecg):
        return SignalKind.ECG
    if channel.role is Role.RESPIRATION:
        return SignalKind.RESPIRATION if may_show_breathing(channel) else SignalKind.OTHER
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


def _explain_choice(lead: FileChannel, channels: Sequence[FileChannel]) -> Message:
    if named := [channel.name for channel in channels if channel.role is Role.ECG]:
        return msg(
            "No ECG was found in {names}, but channel “{name}” holds one and was taken. "
            "Check whether the cables or the labels were swapped.",
            names=named,
            name=lead.name,
        )
    return msg("No channel is named as an ECG; this one was chosen by its shape.")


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
