"""Recognising a file by its content and handing it to the reader of its format."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cardioreflex.errors import InputError, cannot_read
from cardioreflex.files import decode_text
from cardioreflex.formats import limits
from cardioreflex.formats.edf import is_edf, read_edf
from cardioreflex.formats.imported import AmbiguityError, Imported, Request
from cardioreflex.formats.ishne import is_ishne, read_ishne
from cardioreflex.formats.labchart import is_labchart, read_labchart
from cardioreflex.formats.openbci import is_openbci, read_openbci
from cardioreflex.formats.opensignals import is_opensignals, read_opensignals
from cardioreflex.formats.polar_hrm import is_polar_hrm, read_polar_hrm
from cardioreflex.formats.rrg import is_rrg, read_rrg
from cardioreflex.formats.text import read_text
from cardioreflex.formats.unsupported import refuse_unsupported
from cardioreflex.formats.wav import is_wav, read_wav
from cardioreflex.formats.wfdb_header import find_header
from cardioreflex.formats.wfdb_record import read_wfdb
from cardioreflex.formats.workbook import is_workbook, read_workbook
from cardioreflex.i18n import msg

Reader = Callable[[Request], Imported]

_HEAD_BYTES = 8192
_BINARY_FORMATS = (
    (is_edf, read_edf),
    (is_ishne, read_ishne),
    (is_wav, read_wav),
    (is_workbook, read_workbook),
)
_TEXT_FORMATS = (
    (is_opensignals, read_opensignals),
    (is_openbci, read_openbci),
    (is_labchart, read_labchart),
    (is_polar_hrm, read_polar_hrm),
    (is_rrg, read_rrg),
)


def read_recording(
    path: str | os.PathLike[str], fs: float | None = None, channel: str | None = None
) -> Imported:
    """Read the signals or the RR intervals of a file in any known format.

    Parameters
    ----------
    path
        The file. A WFDB record may be named by its header, its signal file or its bare name.
    fs
        The sampling rate in Hz, used only if the file does not give it.
    channel
        The name of the channel or column to analyse, or its number from 1. By default it is found by name,
        then by signal.

    Returns
    -------
    Imported
        The recording, whose notes say what was taken, and what else the file knows of the exam.

    Raises
    ------
    AmbiguityError
        If `fs` or `channel` is needed to read the file.
    InputError
        If the file is missing, damaged, past a limit or in no known format.
    """
    path = Path(path)
    if fs is not None and not (math.isfinite(fs) and fs >= 1):
        raise InputError(msg("The sampling rate must be a number of Hz from 1 up, not {fs:g}.", fs=float(fs)))
    try:
        header = find_header(path)
        reader = read_wfdb if header else _recognise(path)
        imported = reader(Request(header or path, fs, channel))
    except AmbiguityError as error:
        raise AmbiguityError(cannot_read(path, error.message), error.option, error.choices) from error
    except InputError as error:
        raise InputError(cannot_read(path, error.message)) from error
    except OSError as error:
        raise InputError(cannot_read(path, error)) from error
    except MemoryError as error:
        raise InputError(cannot_read(path, msg("this computer has too little free memory for it"))) from error
    if imported.stored:
        return imported
    return replace(imported, recording=replace(imported.recording, source=path.name))


def _recognise(path: Path) -> Reader:
    with path.open("rb") as stream:
        limits.check_size(path.stat().st_size)
        head = stream.read(_HEAD_BYTES)
    for recognises, reader in _BINARY_FORMATS:
        if recognises(head):
            return reader
    text = decode_text(head)
    refuse_unsupported(head, text)
    for recognises_text, reader in _TEXT_FORMATS:
        if recognises_text(text):
            return reader
    if (
        sum(not (char.isprintable() or char.isspace()) or char == "\ufffd" for char in text)
        > 2 + len(text) / 50
    ):
        raise InputError(msg("it holds no ECG or RR intervals in a format that this program knows"))
    return read_text
