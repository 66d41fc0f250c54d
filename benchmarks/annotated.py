"""Records whose beats cardiologists have labelled, and how our beats compare with theirs."""

import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from cardioreflex.ecg import Beats

TOLERANCE_S = 0.15
SINUS = list("NLR")
VENTRICULAR = list("VE")
SUPRAVENTRICULAR = list("AaJS")
_BEATS = list("NLRBAaJSVrFejnE/fQ?")
_MISTIMED_MS = 50


@dataclass(frozen=True, eq=False)
class Annotated:
    """Two leads in mV, and the time, symbol and rhythm of each labelled beat."""

    leads: np.ndarray
    fs: float
    times_s: np.ndarray
    symbols: np.ndarray
    rhythms: np.ndarray
    flutter_s: list[tuple[float, float]]


@cache
def read_annotated(path: Path) -> Annotated:
    """Read a WFDB record, named without its extension."""
    with warnings.catch_warnings():
        # wfdb sets off deprecation warnings in pandas, which the tests would take for errors.
        warnings.simplefilter("ignore")
        import wfdb

        record, notes = wfdb.rdrecord(str(path), return_res=32), wfdb.rdann(str(path), "atr")
    times_s, symbols = notes.sample / record.fs, np.array(notes.symbol)
    texts = np.array([text.strip("\0") for text in notes.aux_note])
    changes, beats = symbols == "+", np.isin(symbols, _BEATS)
    # Some sets note only departures from sinus rhythm.
    rhythms = np.append("(N", texts[changes])[np.searchsorted(times_s[changes], times_s[beats], side="right")]
    flutter_s = list(zip(times_s[symbols == "["], times_s[symbols == "]"], strict=True))
    return Annotated(record.p_signal.T.copy(), record.fs, times_s[beats], symbols[beats], rhythms, flutter_s)


def find_nearest(times_s: np.ndarray, among_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the position of the nearest of `among_s` to each time, and whether it is within tolerance."""
    nearest = np.searchsorted((among_s[1:] + among_s[:-1]) / 2, times_s)
    return nearest, np.abs(among_s[nearest] - times_s) <= TOLERANCE_S


def count_errors(record: Annotated, times_s: np.ndarray) -> tuple[int, int]:
    """Return the missed and the false beats, pairing each beat once and leaving out ventricular flutter."""
    for start_s, end_s in record.flutter_s:
        times_s = times_s[(times_s < start_s) | (times_s > end_s)]
    nearest, hit = find_nearest(record.times_s, times_s)
    paired = len(np.unique(nearest[hit]))
    return len(record.times_s) - paired, len(times_s) - paired


def ends_nn(record: Annotated, beats: Beats) -> tuple[np.ndarray, np.ndarray]:
    """Return for each labelled beat whether one of our NN intervals ends on it, and whether one starts."""
    nearest, hit = find_nearest(record.times_s, beats.times)
    is_nn = beats.intervals.is_nn
    return np.append(False, is_nn)[nearest] & hit, np.append(is_nn, False)[nearest] & hit


def false_nn_share(record: Annotated, beats: Beats) -> float:
    """Return the share of our NN intervals that are not two labelled sinus beats in a row, to 50 ms."""
    nearest, hit = find_nearest(beats.times, record.times_s)
    sinus = hit & np.isin(record.symbols[nearest], SINUS)
    error_ms = np.abs(np.diff(record.times_s[nearest]) * 1000 - beats.intervals.rr_ms)
    true = sinus[:-1] & sinus[1:] & (np.diff(nearest) == 1) & (error_ms <= _MISTIMED_MS)
    return float(np.mean(~true[beats.intervals.is_nn]))
