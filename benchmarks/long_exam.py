"""An hour at 1000 Hz from a fake BITalino, through pyserial, the engine and the journal. It needs Linux."""

import multiprocessing
import os
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from benchmarks.common import report
from cardioreflex.devices import create_source
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.engine.journal import list_journals, read_journal
from cardioreflex.engine.session import Plan, Session
from cardioreflex.engine.states import Action
from cardioreflex.exam import Patient, Samples
from tests.support.boards import FIRMWARE, Board
from tests.support.live import shortened

_FS = 1000
_HOUR_S = 3600
_SPEED = 30
# Libraries load and buffers reach their size within this.
_WARM_UP_S = 60
_MV_PER_COUNT = 3 / 1024


def _minute_of_ecg() -> Samples:
    return SimulatedPatient(fs=_FS).read(60 * _FS).samples[:, 0]


def _play_board(pipe: Connection) -> None:
    """Send the same minute over and over, from another process, whose memory is not counted."""
    firmware = FIRMWARE["bitalino"]
    with Board(firmware, list(firmware.encode(_minute_of_ecg())) * 61, _SPEED) as board:
        pipe.send(board.port)
        pipe.recv()


def _resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main() -> None:
    """Record the hour, and print what was lost and what it cost."""
    ours, theirs = multiprocessing.Pipe()
    multiprocessing.Process(target=_play_board, args=(theirs,), daemon=True).start()
    with tempfile.TemporaryDirectory() as scratch:
        plan = Plan(Patient(), shortened("rest", rest=_HOUR_S), journal_dir=Path(scratch))
        session = Session(create_source(f"bitalino:{ours.recv()}"), plan)
        session.procedure.act(Action.GO_ON)
        while session.builder.duration_s < _WARM_UP_S:
            session.step()
        before_mb, before_s = _resident_mb(), time.process_time()
        while session.builder.duration_s < _HOUR_S:
            session.step()
        grown_mb, busy_s = _resident_mb() - before_mb, time.process_time() - before_s
        session.close()
        ours.send(None)
        recording = read_journal(list_journals(Path(scratch))[0]).exam.recording
    sent_mv = np.tile(_minute_of_ecg(), 60)
    kept = np.count_nonzero(np.abs(recording.lead.samples[: len(sent_mv)] - sent_mv) <= _MV_PER_COUNT)
    signal_mb = sum(signal.samples.nbytes for signal in recording.signals) / 1e6
    report("Samples of an hour missing from the journal", str(len(sent_mv) - kept), "0", kept == len(sent_mv))
    report("Memory growth", f"{grown_mb:.1f} MB", f"at most {signal_mb:.1f} MB", grown_mb <= signal_mb)
    report(f"Processor time for the hour, sent at {_SPEED} times its speed", f"{busy_s:.0f} s")


if __name__ == "__main__":
    main()
