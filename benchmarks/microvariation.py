"""T-wave alternans of known size, added to real ECGs, against what is measured."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import resample_poly

from benchmarks.common import data_dir, report
from cardioreflex.analysis.hrv import measure_microvariation
from cardioreflex.ecg import Beats, find_beats
from cardioreflex.exam import Recording, Span
from cardioreflex.formats import read_recording
from cardioreflex.protocols import load_protocol
from tests.support.signals import with_samples

SIZES_UV = (10, 20, 50)
_SINUS_RECORDS = (101, 109, 112, 115, 116, 122, 124, 205, 220, 230)


def real_ecgs() -> Iterator[tuple[str, Recording]]:
    """Yield the calibrated ECGs at 1000 Hz, then minutes 5 to 10 of MIT-BIH records brought to 500 Hz."""
    for path in (data_dir() / "files/supine_1min.edf", *sorted(data_dir().glob("valsalva/*.edf"))):
        yield path.stem, read_recording(path).recording
    for number in _SINUS_RECORDS:
        ecg = read_recording(data_dir() / f"mitdb/{number}.hea").recording.lead.samples[300 * 360 : 600 * 360]
        yield (
            f"mitdb {number}",
            Recording.of_lead(resample_poly(ecg, 25, 18, padtype="line"), 500, calibrated=True),
        )


def add_alternans(recording: Recording, beats: Beats, size_uv: float) -> Recording:
    """Raise the T wave of every other beat by a bell 95 ms wide at half its height."""
    time_s = np.arange(len(recording.lead.samples)) / recording.lead.fs
    peaks_s = beats.times[::2] + 0.26 * np.sqrt(np.median(np.diff(beats.times)))
    nearest_s = peaks_s[np.searchsorted((peaks_s[1:] + peaks_s[:-1]) / 2, time_s)]
    bells_mv = size_uv / 1000 * np.exp(-0.5 * ((time_s - nearest_s) / 0.04) ** 2)
    return with_samples(recording, (recording.lead.samples + bells_mv).astype(np.float32))


def main() -> None:
    """Print each record's figures, then how many meet the targets."""
    test = load_protocol("rest").tests[0]
    rows = []
    for name, recording in real_ecgs():
        beats = find_beats(recording)
        span = Span("rest", test, test.phases[0], 1, 0, recording.duration_s, False, 0)
        results = [
            measure_microvariation(add_alternans(recording, beats, size), beats, span).indices
            for size in (0, *SIZES_UV)
        ]
        floor_uv = results[0]["twa_noise"].value
        if floor_uv is None:
            report(name, "withheld")
            continue
        rows.append([floor_uv, *(indices["twa"].value for indices in results)])
        report(f"{name}: floor; found with 0, 10, 20, 50 µV", " ".join(f"{value:4.1f}" for value in rows[-1]))
    floors, plain, *found = np.array(rows).T
    report(
        "Above the floor with none added",
        f"{np.sum(plain > floors)} of {len(rows)}",
        "0",
        not any(plain > floors),
    )
    for size, measured in zip(SIZES_UV, found, strict=True):
        close = np.abs(measured - size) <= max(0.2 * size, 3)
        for title, kept in (
            ("all records", floors >= 0),
            ("records whose floor is below that", floors < size),
        ):
            report(
                f"{size} µV recovered, {title}",
                f"{close[kept].sum()} of {kept.sum()}",
                "within 20 % or 3 µV",
                close[kept].all(),
            )


if __name__ == "__main__":
    main()
