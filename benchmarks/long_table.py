"""Five hours of ECG from CSV to PDF, as a whole process, beside the same ECG as EDF. Linux only."""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.common import report
from benchmarks.holter import analyse, write_record

_HOURS = 5
_TARGET_MB = 250
# A header, and a row made of the sample's number, its time in seconds and its value in mV.
_TABLES = {
    "time and ECG": ("time_s,ecg_mv", "{1:.3f},{2:.3f}"),
    "a rate line and ECG": ("Sampling rate: 250 Hz\nECG (mV)", "{2:.3f}"),
    "row number, time, 3 leads": ("n;time_s;I (mV);II (mV);III (mV)", "{0};{1:.3f};{2:.3f};{2:.3f};{2:.3f}"),
    "dated rows": ("time,ecg_mv", "{3},{2:.3f}"),
}


def write_table(edf: Path, table: Path, header: str, row: str) -> None:
    """Write the EDF file's ECG as text, without the rows of one second in the middle."""
    import numpy as np

    from cardioreflex.formats import read_recording

    lead = read_recording(edf).recording.lead
    with table.open("w") as stream:
        print(header, file=stream)
        for order, numbers in enumerate(np.array_split(np.arange(len(lead.samples)), 100)):
            kept = numbers[round(lead.fs) :] if order == 50 else numbers
            dates = np.datetime64("2025-03-01T09:30") + (kept * 1000 / lead.fs).astype("timedelta64[ms]")
            columns = (kept, kept / lead.fs, lead.samples[kept], dates.astype(str))
            print(*map(row.format, *(column.tolist() for column in columns)), sep="\n", file=stream)


def main() -> None:
    """Print each table's peak memory and time, and whether its heart rate is the EDF file's."""
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as pool:
        edf, table = Path(folder) / "record.edf", Path(folder) / "table.csv"
        # A child's peak memory starts from its parent's, so the parent never holds the signal.
        pool.submit(write_record, edf, _HOURS).result()
        cost = analyse(edf)
        report("5 h at 250 Hz, EDF to PDF", f"{cost.peak_mb:.0f} MB, {cost.wall_s:.1f} s")
        for name, form in _TABLES.items():
            pool.submit(write_table, edf, table, *form).result()
            cost = analyse(table)
            met = cost.peak_mb < _TARGET_MB and abs(_heart_rate(table) - _heart_rate(edf)) < 0.1
            figure = f"{cost.peak_mb:.0f} MB, {cost.wall_s:.1f} s"
            report(f"  CSV, {name}", figure, f"under {_TARGET_MB} MB, same rate", met)


def _heart_rate(analysed: Path) -> float:
    return json.loads(analysed.with_suffix(".json").read_text("utf-8"))["hrv"]["record"]["hr"]["value"]


if __name__ == "__main__":
    main()
