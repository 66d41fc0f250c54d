"""Formats that are recognised only to be refused by name, with what to export instead."""

import re

from cardioreflex.errors import InputError
from cardioreflex.i18n import msg

# The name, and where its mark stands: after DICOM's preamble, and in the header of SCP's section 0.
_BINARY_MARKS = (("DICOM", 128, b"DICM"), ("SCP-ECG", 16, b"SCPECG"))
_XML_ROOTS = {
    "annotatedecg": "HL7 aECG",
    "restingecg": "GE MUSE XML",
    "restingecgdata": "Philips XML",
    "cardiologyxml": "GE CardioSoft XML",
}
_XML_ROOT = re.compile(rf"<(?:\w+:)?({'|'.join(_XML_ROOTS)})[\s>]", re.IGNORECASE)
_BRAINVISION = re.compile(r"\s*Brain ?Vision .{0,40}(Header|Marker) File", re.IGNORECASE)


def refuse_unsupported(head: bytes, text: str) -> None:
    """Raise if the opening of a file, given as bytes and as text, is that of such a format."""
    name = next((name for name, at, mark in _BINARY_MARKS if head.startswith(mark, at)), None)
    if root := _XML_ROOT.search(text):
        name = name or _XML_ROOTS[root[1].lower()]
    if name:
        raise InputError(
            msg(
                "it is in the {format} format, which usually holds 10 s of ECG, too little for these tests; "
                "export the whole rhythm recording as EDF, ISHNE or CSV, or its RR intervals as text",
                format=name,
            )
        )
    if _BRAINVISION.match(text):
        raise InputError(msg("it is a BrainVision header with no signal in it; export the recording as EDF"))
