"""The time and memory of `backup`, from 1,000 to 10,000 exams of five minutes. It needs 7 GB of disk."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import report
from benchmarks.damage import fill
from cardioreflex.archive import open_archive

SIZES = (1_000, 10_000)
TARGET_MB = 300
# Of the time for one exam at the larger size to that at the smaller.
MOST_GROWTH = 1.3


def main() -> None:
    """Run the command itself, plain and encrypted, as the archive grows."""
    each_s = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ |= {"CARDIOREFLEX_HOME": name, "CARDIOREFLEX_PASSPHRASE": "a benchmark"}
        for before, size in zip((0, *SIZES), SIZES, strict=False):
            with open_archive() as archive:
                fill(archive, range(before, size), 300)
            report(f"{size} exams: the archive", f"{archive.location.files[0].stat().st_size / 1e6:.0f} MB")
            for file in ("backup.age", "backup.sqlite"):
                took_s, peak_mb = _run("backup", str(folder / file))
                (folder / file).unlink()
                figure = f"{took_s:.0f} s, {peak_mb:.0f} MB"
                report(f"{size} exams: {file}", figure, f"under {TARGET_MB} MB", peak_mb < TARGET_MB)
            each_s.append(took_s / size)
            report(f"{size} exams: check", "{:.0f} s, {:.0f} MB".format(*_run("check")))
    growth = each_s[-1] / each_s[0]
    report(
        "time for one exam, largest to smallest",
        f"{growth:.2f}",
        f"under {MOST_GROWTH}",
        growth < MOST_GROWTH,
    )


def _run(*words: str) -> tuple[float, float]:
    """Return a command's seconds and peak megabytes, on Linux."""
    started_s = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "cardioreflex", *words], stdout=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{words[0]} failed.")
    return time.perf_counter() - started_s, usage.ru_maxrss * 1024 / 1e6


if __name__ == "__main__":
    main()
