"""Kill `cardioreflex record` at random moments, and see what the archive then holds.

A fake Cyton sends a known ECG in real time over a pseudo-terminal, so this needs Linux or macOS.
"""

import io
import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import report
from cardioreflex import cli
from cardioreflex.archive import open_archive, parse_location
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.exam import Exam, MarkKind
from tests.support.boards import Board

KILLS = 100
LATEST_KILL_S = 10.0
_FS = 250
_PHASE_S = 0.5
_TYPE_EVERY_S = 0.3
_AT_ONCE = 4
_ECG_MV = SimulatedPatient(fs=_FS).read(30 * _FS).samples[:, 0]
_PROTOCOL = 'format = 1\nid = "steps"\ntitle = { en = "Steps", ru = "Шаги" }\n' + "".join(
    f'[[phases]]\nlike = "rest.rest"\nid = "step_{number}"\nduration_s = {_PHASE_S}\n' for number in range(30)
)


class Kill(NamedTuple):
    """How long the board had been sending when the blow fell, and when each line was typed."""

    archive: Path
    sent_s: float
    typed_s: list[float]


class Loss(NamedTuple):
    """The signal lost, the age of the oldest mark or pressure lost, and whether the rest is intact."""

    signal_s: float
    marks_s: float
    intact: bool


def kill_recording(folder: Path, after_s: float) -> Kill:
    """Record while typing notes and pressures by turns, and kill the program `after_s` into the stream."""
    protocol, archive, typed_s = folder / "steps.toml", folder / "archive", []
    protocol.write_text(_PROTOCOL, encoding="utf-8")
    with Board.of("cyton", _ECG_MV, speed=1) as board:
        command = [sys.executable, "-m", "cardioreflex", "record", "--device", f"cyton:{board.port}"]
        command += ["--protocol", str(protocol), "--age", "40", "--archive", str(archive)]
        with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            while not board.received.endswith(b"b"):
                assert child.poll() is None, "record ended before it started the board"
                time.sleep(0.002)
            started = time.monotonic()
            while (sent_s := time.monotonic() - started) < after_s:
                # A script's pressure waits for a phase that has none, so at most one goes to each.
                child.stdin.write(b"120/80\n" if len(typed_s) % 4 == 3 else b"n note\n")
                typed_s.append(sent_s)
                time.sleep(min(_TYPE_EVERY_S, after_s - sent_s))
            child.kill()
    return Kill(archive, sent_s, typed_s)


def measure_loss(kill: Kill) -> Loss:
    """List the archive as a user would, and compare the exam with what was sent and typed."""
    listing = kill.archive.parent / "list.json"
    assert cli.main(["list", "--archive", str(kill.archive), "--json", str(listing)]) == 0
    listed = json.loads(listing.read_text(encoding="utf-8"))
    if not listed:
        return Loss(kill.sent_s, kill.sent_s, intact=True)
    with open_archive(parse_location(str(kill.archive))) as archive:
        exam = archive.exams.load(listed[0]["id"]).exam
    ecg = exam.recording.lead.samples
    intact = [entry["status"] for entry in listed] == ["interrupted"]
    intact &= abs(listed[0]["duration_s"] - len(ecg) / _FS) < 0.1
    intact &= bool(np.allclose(ecg, _ECG_MV[: len(ecg)], atol=1e-4))
    return Loss(max(kill.sent_s - len(ecg) / _FS, 0), _oldest_lost_s(exam, kill), intact)


def _oldest_lost_s(exam: Exam, kill: Kill) -> float:
    kinds = [mark.kind for mark in exam.marks]
    lines = kinds.count(MarkKind.NOTE) + len(exam.pressures)
    return max(kill.sent_s - min([kinds.count(MarkKind.PHASE) * _PHASE_S, *kill.typed_s[lines:]]), 0)


def main() -> None:
    """Run the kills and print the worst of them."""
    moments_s = np.random.default_rng(0).uniform(0, LATEST_KILL_S, KILLS)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(_AT_ONCE) as pool:
        folders = [Path(tempfile.mkdtemp(dir=scratch)) for _ in moments_s]
        kills = list(pool.map(kill_recording, folders, moments_s))
        with redirect_stdout(io.StringIO()):
            losses = [measure_loss(kill) for kill in kills]
    signal_s, marks_s = max(loss.signal_s for loss in losses), max(loss.marks_s for loss in losses)
    intact = sum(loss.intact for loss in losses)
    report(f"Most signal lost in {KILLS} kills", f"{signal_s:.2f} s", "at most 1 s", signal_s <= 1)
    report("Median signal lost", f"{np.median([loss.signal_s for loss in losses]):.2f} s")
    report("Oldest mark or pressure lost", f"{marks_s:.2f} s", "at most 1 s", marks_s <= 1)
    report("Kills that left all else as it was sent", str(intact), str(KILLS), intact == KILLS)


if __name__ == "__main__":
    main()
