"""The `beats` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from cardioreflex.cli.options import Channel, Fs, Lang, command
from cardioreflex.i18n import tr


@command(tr("List the beats of a recording as CSV: time_s, label."))
def beats(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=tr("An ECG or a file of RR intervals."))],
    fs: Fs = None,
    channel: Channel = None,
    lang: Lang = None,
) -> None:
    """Print the beats on the file's own time axis. What the table cannot hold goes to standard error."""
    from cardioreflex.ecg import find_beats
    from cardioreflex.ecg.beats import RHYTHM_NAMES, SIGNAL_FAULT_NAMES
    from cardioreflex.formats import read_recording

    imported = read_recording(file, fs=fs, channel=channel)
    found, offset_s = find_beats(imported.recording), imported.offset_s
    print("time_s,label")
    rows = zip((found.times + offset_s).tolist(), found.labels.tolist(), strict=True)
    sys.stdout.writelines(f"{time_s:.4f},{label}\n" for time_s, label in rows)

    remarks = [(one.start_s, one.end_s, str(RHYTHM_NAMES[one.rhythm])) for one in found.episodes]
    for start_s, end_s, cause in found.unreadable:
        remarks.append((start_s, end_s, tr("beats unknown ({cause})", cause=SIGNAL_FAULT_NAMES[cause])))
    for start_s, end_s, remark in sorted(remarks):
        line = tr(
            "{start:.1f} to {end:.1f} s: {remark}.",
            start=start_s + offset_s,
            end=end_s + offset_s,
            remark=remark,
        )
        print(line, file=sys.stderr)
