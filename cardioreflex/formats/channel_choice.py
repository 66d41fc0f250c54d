"""Choosing a file's ECG lead and its respiration: by name, and by waveform where names fail or mislead."""

from collections.abc import Sequence

from cardioreflex.exam import SignalKind
from cardioreflex.formats import limits, names
from cardioreflex.formats.file_channel import EXCERPT_S, FileChannel
from cardioreflex.formats.imported import AmbiguityError, Choice
from cardioreflex.formats.names import Role
from cardioreflex.formats.waveform import SLOWEST_RESPIRATION_FS, is_breathing, share_beats
from cardioreflex.i18n import msg

_PREVIEW_S = 6
_BREATHING_EXCERPT_S = 120  # a dozen of the slowest paced breaths


def find_ecg(channels: Sequence[FileChannel]) -> FileChannel:
    """Return the lead to analyse, or ask which it is."""
    named = [channel for channel in channels if channel.role is Role.ECG]
    named.sort(key=lambda channel: not names.is_lead_two(channel.name))
    if named and len(channels) == 1:
        return named[0]
    if named:
        readable = next((channel for channel in named if channel.shape.is_ecg), None)
        return readable or _find_mislabelled(channels, named) or named[0]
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


def find_respiration(channels: Sequence[FileChannel], lead: FileChannel) -> FileChannel | None:
    """Return the channel of breathing, if there is one beside the lead."""
    usable = [channel for channel in channels if channel is not lead and may_show_breathing(channel)]
    named = [channel for channel in usable if channel.role is Role.RESPIRATION]
    if len(named) == 1:
        return named[0]
    # If the ECG bears the name of respiration, the two cables were probably swapped.
    roles = (Role.UNKNOWN, Role.ECG) if lead.role is Role.RESPIRATION else (Role.UNKNOWN,)
    candidates = named or [
        each for each in usable if each.role in roles and names.kind_of(each.name) is SignalKind.OTHER
    ]
    alike = list(filter(_shows_breathing, candidates))
    if named:
        return (alike or named)[0]
    # Loose electrodes wander at this pace too, so several such channels prove nothing.
    return alike[0] if len(alike) == 1 and not alike[0].shape.is_ecg else None


def may_show_breathing(channel: FileChannel) -> bool:
    """Tell whether a channel's rate suits respiration."""
    return channel.fs >= SLOWEST_RESPIRATION_FS and limits.is_within(channel.fs, limits.MAX_KEPT_FS)


def _find_mislabelled(channels: Sequence[FileChannel], named: Sequence[FileChannel]) -> FileChannel | None:
    """Return an ECG under another name, if the named leads are not merely noisy but flat or slow waves."""
    if any(lead.shape.has_qrs_band and not _shows_breathing(lead) for lead in named):
        return None
    # Footsteps in an accelerometer, and bursts in a muscle, can look like beats; these kinds cannot.
    candidates = [
        channel
        for channel in channels
        if channel.role in (Role.RESPIRATION, Role.UNKNOWN)
        or names.kind_of(channel.name) is not SignalKind.OTHER
    ]
    alike = (channel for channel in candidates if channel.shape.is_ecg)
    return max(alike, key=lambda channel: channel.shape.contrast, default=None)


def _shows_breathing(channel: FileChannel) -> bool:
    return is_breathing(channel.excerpt(_BREATHING_EXCERPT_S), channel.fs)


def _same_heart(first: FileChannel, second: FileChannel) -> bool:
    return (first.fs, first.count) == (second.fs, second.count) and share_beats(
        first.excerpt(EXCERPT_S), second.excerpt(EXCERPT_S), first.fs
    )
