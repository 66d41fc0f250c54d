"""Heart rate variability against NeuroKit2 on real 5-minute series, and against known sinusoids."""

import time
import warnings
from collections.abc import Iterator

import neurokit2 as nk
import numpy as np
import wfdb
from scipy.interpolate import CubicSpline
from scipy.signal import periodogram

from benchmarks.common import data_dir, report
from cardioreflex.analysis import hrv
from cardioreflex.ecg import find_beats
from cardioreflex.exam import SignalKind, find_spans
from cardioreflex.formats import read_recording
from cardioreflex.workflow.simulation import run_simulated
from tests.support.hrv_series import make_beats, measure, values, waves, with_premature_beats
from tests.support.signals import respiration_of, with_samples

_EXACT = {
    "mean_nn": "MeanNN",
    "sdnn": "SDNN",
    "rmssd": "RMSSD",
    "sdsd": "SDSD",
    "min_nn": "MinNN",
    "max_nn": "MaxNN",
    "cv": "CVNN",
    "pnn50": "pNN50",
    "sd1": "SD1",
    "sd2": "SD2",
}
_BANDS = {"vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}


def real_series() -> Iterator[np.ndarray]:
    """Yield each 5 minutes of MIT-BIH in which the cardiologists found only normal beats, in ms."""
    for header in sorted(data_dir().glob("mitdb/*.hea")):
        notes = wfdb.rdann(str(header.with_suffix("")), "atr")
        symbols = np.array(notes.symbol)
        is_beat = np.isin(symbols, list("NLRBAaJSVrFejnE/fQ?"))
        samples, normal = notes.sample[is_beat], np.isin(symbols[is_beat], list("NLR"))
        first = 0
        while (last := np.searchsorted(samples, samples[first] + 300 * notes.fs)) < len(samples):
            rr_ms = np.diff(samples[first:last]) * 1000 / notes.fs
            # Fibrillation has normal beats too, but no such small steps.
            usable = normal[first:last].all() and np.median(np.abs(np.diff(rr_ms))) < 0.08 * rr_ms.mean()
            if usable and rr_ms.max() < 2000:
                yield rr_ms
            first = last if usable else first + 1


def peer(rr_ms: np.ndarray) -> dict[str, float]:
    """Return NeuroKit2's figures in our units."""
    intervals = {"RRI": rr_ms, "RRI_Time": np.cumsum(rr_ms) / 1000}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = nk.hrv_time(intervals).iloc[0].to_dict() | nk.hrv_nonlinear(intervals).iloc[0].to_dict()
        spectral = nk.hrv_frequency(intervals, normalize=False, ulf=(0, 0.003), **_BANDS).iloc[0]
    figures = {
        key: found[f"HRV_{name}"]
        for key, name in (_EXACT | {"sampen": "SampEn", "dfa_alpha1": "DFA_alpha1"}).items()
    }
    figures |= {key: spectral[f"HRV_{key.upper()}"] for key in _BANDS}
    figures["cv"] *= 100
    figures["dfa_alpha1 on our scales"] = nk.fractal_dfa(rr_ms, scale=np.arange(4, 17), overlap=False)[0]
    times_s = intervals["RRI_Time"]
    frequency_hz, density = periodogram(
        CubicSpline(times_s, rr_ms)(np.arange(times_s[0], times_s[-1], 0.25)), 4, nfft=8192
    )
    for key, (low_hz, high_hz) in _BANDS.items():
        figures[f"{key} of a plain periodogram"] = (
            density[(frequency_hz >= low_hz) & (frequency_hz < high_hz)].sum() * frequency_hz[1]
        )
    # It divides by the intervals, and counts a difference of exactly 50 ms whenever rounding makes it larger.
    steps_ms = np.abs(np.diff(rr_ms))
    on_edge = np.count_nonzero((steps_ms > 50) & (steps_ms < 50 + 1e-6))
    figures["pnn50_as_printed"] = figures["pnn50"]
    figures["pnn50"] = (figures["pnn50"] * len(rr_ms) - 100 * on_edge) / len(steps_ms)
    return figures


def _spread(ratios: list[float]) -> str:
    return f"{np.median(ratios):.2f} ({min(ratios):.2f}-{max(ratios):.2f})"


def compare_with_peer() -> None:
    """Print the largest difference of each exact index, and the ratios of the others."""
    pairs = [(values(measure(make_beats(rr_ms))), peer(rr_ms)) for rr_ms in real_series()]
    report("Real 5-minute series", str(len(pairs)), "at least 20", len(pairs) >= 20)
    for key in _EXACT:
        worst = max(abs(ours[key] - theirs[key]) / max(theirs[key], 1e-6) for ours, theirs in pairs)
        report(f"{key}, largest difference from NeuroKit2", f"{100 * worst:.3f} %", "0.5 %", worst <= 0.005)
    worst = max(abs(ours["pnn50"] - theirs["pnn50_as_printed"]) for ours, theirs in pairs)
    report("pnn50 with NeuroKit2's own conventions", f"{worst:.1f} points")
    for key in (*_BANDS, "sampen", "dfa_alpha1"):
        report(
            f"{key}, ours / NeuroKit2: median (range)",
            _spread([ours[key] / theirs[key] for ours, theirs in pairs]),
        )
    for name in ("dfa_alpha1 on our scales", *(f"{key} of a plain periodogram" for key in _BANDS)):
        report(f"ours / {name}", _spread([ours[name.split()[0]] / theirs[name] for ours, theirs in pairs]))
    for name, side in (("ours", 0), ("NeuroKit2", 1)):
        shares = [sum(pair[side][key] for key in _BANDS) / pair[side]["sdnn"] ** 2 for pair in pairs]
        report(f"VLF + LF + HF over the variance, {name}", _spread(shares))
    for mean_ms, hz in ((1000, 0.1), (1000, 0.25), (1000, 0.35)):
        rr_ms, band = waves((50, hz, 0), mean_ms=mean_ms), "lf" if hz < 0.15 else "hf"
        found = f"{values(measure(make_beats(rr_ms)))[band]:.0f}, {peer(rr_ms)[band]:.0f}"
        report(f"1250 ms² at {hz} Hz and 60 bpm: ours, NeuroKit2", found)


def recover_sinusoids() -> None:
    """Print the worst errors over random mixes of three sinusoids, half of them with premature beats."""
    rng, errors = np.random.default_rng(0), []
    for trial in range(200):
        mean_ms, amplitudes_ms = rng.uniform(500, 1330), rng.uniform(20, 40, 3)
        hz = rng.uniform((0.01, 0.06, 0.17), (0.03, 0.13, min(0.38, 430 / mean_ms)))
        rr_ms = np.rint(waves(*zip(amplitudes_ms, hz, rng.uniform(0, 7, 3), strict=True), mean_ms=mean_ms))
        places = rng.choice(np.arange(2, len(rr_ms) - 2, 2), trial % 2 * len(rr_ms) // 25, replace=False)
        found = values(measure(with_premature_beats(rr_ms, places)))
        truth = {"lf": amplitudes_ms[1] ** 2 / 2, "hf": amplitudes_ms[2] ** 2 / 2, "tp": found["sdnn"] ** 2}
        errors.append(
            [abs(found[prefix + key] / power - 1) for prefix in ("", "ar_") for key, power in truth.items()]
        )
    targets = {"lf": 3, "hf": 5, "tp": 5, "ar_lf": 3, "ar_hf": 5, "ar_tp": 5}
    for name, rows in (("clean", errors[::2]), ("8 % left out", errors[1::2])):
        for (key, target), worst in zip(targets.items(), 100 * np.max(rows, axis=0), strict=True):
            report(f"{key}, worst of 100 mixes, {name}", f"{worst:.1f} %", f"{target} %", worst <= target)


def correlate_real_respiration() -> None:
    """Print K for real respiration, and for the same channel reversed in time."""
    for name, fs in (("rest_ecg_ppg_rsp_100hz.csv", 100), ("bidmc01.hea", None)):
        recording = read_recording(data_dir() / "files" / name, fs=fs).recording
        beats, backwards = (
            find_beats(recording),
            with_samples(recording, respiration_of(recording)[::-1], SignalKind.RESPIRATION),
        )
        true, chance = (values(measure(beats, one))["rsa_k"] for one in (recording, backwards))
        report(
            f"rsa_k, and reversed: {name}", f"{true:.2f}, {chance:.2f}", "clearly higher", true > 3 * chance
        )


def time_battery() -> None:
    """Print the processor time for all the variability of a battery, which every edit recomputes."""
    exam, _ = run_simulated("battery")
    beats, spans, costs_s = find_beats(exam.recording), find_spans(exam), []
    for _ in range(5):
        start_s = time.process_time()
        for span in spans:
            if span.phase.hrv:
                hrv.measure_phase(exam.recording, beats, span)
        hrv.compare_phases(beats, spans)
        hrv.compute_trends(beats.intervals, beats.episodes)
        costs_s.append(time.process_time() - start_s)
    report(
        "All variability of a battery, processor time",
        f"{1000 * min(costs_s):.0f} ms",
        "100 ms",
        min(costs_s) < 0.1,
    )


def main() -> None:
    """Print every figure."""
    compare_with_peer()
    recover_sinusoids()
    correlate_real_respiration()
    time_battery()


if __name__ == "__main__":
    main()
