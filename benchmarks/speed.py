"""Our speed beside NeuroKit2's and sleepecg's, in one run: the detector alone, and whole processes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import best_of, data_dir, report
from cardioreflex import detect_beats
from cardioreflex.formats import read_recording

_RECORD = "101"
_PEERS = {
    "NeuroKit2": "import neurokit2 as nk\n"
    "peaks, _ = nk.ecg_peaks(nk.ecg_clean(ecg, sampling_rate=fs), sampling_rate=fs)\n"
    "nk.hrv_time(peaks, sampling_rate=fs), nk.hrv_frequency(peaks, sampling_rate=fs)",
    "sleepecg": "import sleepecg; sleepecg.detect_heartbeats(ecg, fs)",
}


def _process_s(*arguments: str | Path) -> float:
    command = [sys.executable, "-W", "ignore", *map(str, arguments)]
    return best_of(lambda: subprocess.run(command, check=True, capture_output=True))


def _whole_processes(ecg_mv: np.ndarray, fs: float, folder: Path) -> None:
    import edfio

    edf, array = folder / "record.edf", folder / "record.npy"
    edfio.Edf([edfio.EdfSignal(ecg_mv, fs, label="ECG", physical_dimension="mV")]).write(edf)
    np.save(array, ecg_mv)
    load = f"import numpy; ecg, fs = numpy.load({str(array)!r}), {fs:.0f}\n"
    neurokit_s, sleepecg_s = (_process_s("-c", load + code) for code in _PEERS.values())
    report("Process: NeuroKit2, beats with time and frequency HRV", f"{neurokit_s:.2f} s")
    report("Process: sleepecg, beats alone", f"{sleepecg_s:.2f} s")
    for lang in ("en", "ru"):
        ours = (
            "-m",
            "cardioreflex",
            "analyze",
            edf,
            "--age",
            "40",
            "--lang",
            lang,
            "--pdf",
            folder / "report.pdf",
        )
        ours_s = _process_s(*ours)
        figure = f"{ours_s:.2f} s, {ours_s / neurokit_s:.2f}×"
        report(
            f"Process: cardioreflex, EDF to PDF ({lang})",
            figure,
            "≤ 0.5× NeuroKit2",
            ours_s <= 0.5 * neurokit_s,
        )
        help_s = _process_s("-m", "cardioreflex", "--lang", lang, "--help")
        report(f"Process: --help ({lang})", f"{help_s:.2f} s", "≤ 0.3 s", help_s <= 0.3)
    demo_s = _process_s("-m", "cardioreflex", "demo", "--pdf", folder / "report.pdf")
    report("Process: demo, the whole battery to PDF", f"{demo_s:.2f} s", "< 15 s", demo_s < 15)


def main() -> None:
    """Time 30 minutes of real ECG at 360 Hz."""
    import neurokit2
    import sleepecg

    recording = read_recording(data_dir() / "mitdb" / f"{_RECORD}.hea").recording
    fs = recording.lead.fs
    ecg_mv = recording.lead.samples[: round(1800 * fs)].astype(float)
    neurokit_s = best_of(lambda: neurokit2.ecg_peaks(neurokit2.ecg_clean(ecg_mv, fs), fs))
    sleepecg_s = best_of(lambda: sleepecg.detect_heartbeats(ecg_mv, fs))
    ours_s = best_of(lambda: detect_beats(ecg_mv, fs))
    report("Detector: NeuroKit2, ecg_clean and ecg_peaks", f"{1000 * neurokit_s:.0f} ms")
    report("Detector: sleepecg", f"{1000 * sleepecg_s:.0f} ms")
    report(
        "Detector: cardioreflex, with labels and quality",
        f"{1000 * ours_s:.0f} ms",
        "≤ NeuroKit2",
        ours_s <= neurokit_s,
    )
    with tempfile.TemporaryDirectory() as folder:
        _whole_processes(ecg_mv, fs, Path(folder))


if __name__ == "__main__":
    main()
