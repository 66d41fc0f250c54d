"""How fast long files are read, and how close suggested marks come to the true ones."""

import csv
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import edfio
import numpy as np

from benchmarks.common import best_of, data_dir, report
from cardioreflex.ecg import find_beats
from cardioreflex.formats import read_recording
from cardioreflex.protocols import load_protocol
from cardioreflex.workflow.suggesting import suggest_marks


def main() -> None:
    """Print each figure beside its target."""
    _measure_suggestions()
    ecg_mv = read_recording(data_dir() / "mitdb" / "101").recording.lead.samples.astype(np.float64)
    with tempfile.TemporaryDirectory() as folder:
        _measure_day(Path(folder) / "day.edf", ecg_mv)
        _measure_tables(Path(folder) / "ecg.csv", ecg_mv)


def _measure_suggestions() -> None:
    errors_s: dict[str, list[float]] = {}
    with (data_dir() / "cases.csv").open(encoding="utf-8") as cases:
        for case in csv.DictReader(cases):
            phase, true_s = case["marks"].split()[0].split("=")
            recording = read_recording(data_dir() / case["file"]).recording
            found = suggest_marks(load_protocol(case["protocol"]), recording, find_beats(recording))
            suggested = {one.name: one.time_s for one in found}
            errors_s.setdefault(phase, []).append(suggested.get(phase, np.nan) - float(true_s))
    for phase, errors in errors_s.items():
        close = sum(abs(error) <= 5 for error in errors)
        target = ("at least 8", close >= 8) if phase == "stand" else ("", None)
        report(f"Suggested {phase} marks within 5 s", f"{close} of {len(errors)}", *target)
        print("  errors, s:", " ".join(f"{error:+.1f}" for error in errors))


def _measure_day(path: Path, ecg_mv: np.ndarray) -> None:
    day = np.resize(ecg_mv, 24 * 3600 * 250)
    leads = [
        edfio.EdfSignal(day, 250, label=f"ECG {lead}", physical_dimension="mV") for lead in ("I", "II", "V5")
    ]
    edfio.Edf(leads, annotations=[]).write(path)
    seconds = best_of(partial(read_recording, path), 3)
    report("Reading 24 h of EDF+, 3 leads at 250 Hz", f"{seconds:.2f} s", "about 1 s", seconds < 1.2)
    tracemalloc.start()
    kept_mb = sum(signal.samples.nbytes for signal in read_recording(path).recording.signals) / 1e6
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    report("  peak memory", f"{peak_mb:.0f} MB", f"the leads are {kept_mb:.0f} MB", peak_mb < 1.2 * kept_mb)


def _measure_tables(path: Path, ecg_mv: np.ndarray) -> None:
    rows = [(order / 360, value) for order, value in enumerate(ecg_mv)]
    plain = "".join(f"{time_s:.4f},{value:.3f}\n" for time_s, value in rows)
    tables = {
        "time and ECG": plain,
        "semicolons, decimal commas": plain.replace(",", ";").replace(".", ","),
        "dated rows": "".join(
            f"2024-03-05T09:{time_s // 60:02.0f}:{time_s % 60:07.4f},{value:.3f}\n" for time_s, value in rows
        ),
    }
    for name, text in tables.items():
        path.write_text(text)
        report(
            f"Reading 30 min of CSV at 360 Hz: {name}", f"{best_of(partial(read_recording, path), 3):.2f} s"
        )


if __name__ == "__main__":
    main()
