"""The largest input that is read. Each check comes before the memory is asked for."""

from cardioreflex.errors import InputError
from cardioreflex.i18n import Message, msg

MAX_FILE_BYTES = 2 * 1024**3
MAX_HOURS = 48
MAX_FS = 10_000
MAX_KEPT_FS = 2000  # a faster signal is decimated
MAX_CHANNELS = 512
MAX_WORKBOOK_BYTES = 200 * 1024**2
MAX_WORKBOOK_CELLS = 5_000_000

_FS_TOLERANCE = 1.001
# A recorder set to 48 hours stops a moment after them.
_MAX_DURATION_S = MAX_HOURS * 3600 + 60


def check_size(size_bytes: int) -> None:
    """Refuse a file that is empty or too large."""
    if size_bytes == 0:
        raise InputError(msg("it is empty"))
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(msg("it is larger than the limit of 2 GB"))


def check_channels(count: int) -> None:
    """Refuse more channels or columns than any recorder has."""
    if count > MAX_CHANNELS:
        raise InputError(msg("it has more than {limit} channels or columns", limit=MAX_CHANNELS))


def check_duration(duration_s: float) -> None:
    """Refuse a recording that is too long."""
    if not duration_s <= _MAX_DURATION_S:
        raise InputError(
            msg(
                "it covers {hours:.1f} hours, and the limit is {limit}",
                hours=duration_s / 3600,
                limit=MAX_HOURS,
            )
        )


def is_within(fs: float, limit: float) -> bool:
    """Compare a rate with a limit, allowing for one that was measured from time stamps."""
    return fs <= limit * _FS_TOLERANCE


def check_rate(fs: float) -> None:
    """Refuse an ECG that is sampled too fast."""
    if not is_within(fs, MAX_FS):
        raise InputError(
            msg("its ECG is sampled at {fs:g} Hz, and the limit is {limit}", fs=fs, limit=MAX_FS)
        )


def check_promise(promised_s: float, held_s: float) -> list[Message]:
    """Compare the length in a header with the data: refuse an absurd one, and note a file cut short."""
    if held_s <= 0:
        raise InputError(msg("it has a header but no samples"))
    check_duration(held_s)
    if promised_s <= held_s:
        return []
    lengths = {"promised": float(promised_s), "held": float(held_s)}
    if promised_s > _MAX_DURATION_S:
        raise InputError(
            msg("its header promises {promised:.0f} s, but it holds only {held:.0f} s", **lengths)
        )
    return [msg("The file is cut short: {held:.0f} s of the promised {promised:.0f} s were read.", **lengths)]
