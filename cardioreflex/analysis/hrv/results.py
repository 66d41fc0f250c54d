"""Result records of the HRV analysis. No index here is graded yet."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from cardioreflex.analysis.index import Index
from cardioreflex.exam import Floats, Span
from cardioreflex.i18n import Message, Wording, msg, pmsg

SHORTEST_RATE_S = 15.0
# A segment is cut at whole beats, so it may miss its nominal length by this much.
MOST_SLACK_S = 3.0


class FrequencyBand(NamedTuple):
    """A band of the spectrum, and the shortest record that can show it."""

    key: str
    low_hz: float
    high_hz: float
    shortest_s: float


VLF = FrequencyBand("vlf", 0.003, 0.04, 240)
LF = FrequencyBand("lf", 0.04, 0.15, 120)
HF = FrequencyBand("hf", 0.15, 0.4, 60)
BANDS = (VLF, LF, HF)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power density in ms²/Hz on evenly spaced frequencies, with the method to print beside it."""

    frequency_hz: Floats
    density: Floats
    method: Wording


class Histogram(NamedTuple):
    """The share of intervals in each bin; there is one more edge than bins."""

    edges_ms: Floats
    share_pct: Floats


class PoincarePlot(NamedTuple):
    """Each NN interval against the next."""

    previous_ms: Floats
    next_ms: Floats


class Light(StrEnum):
    """The traffic light of PARS."""

    GREEN = "green"
    YELLOW = "yellow"
    RED = "red"


LIGHT_NAMES: dict[Light, Message] = {
    Light.GREEN: pmsg("traffic light", "green"),
    Light.YELLOW: pmsg("traffic light", "yellow"),
    Light.RED: pmsg("traffic light", "red"),
}


class Strain(StrEnum):
    """The state of the regulatory systems by PARS."""

    OPTIMAL = "optimal"
    MODERATE = "moderate_strain"
    MARKED = "marked_strain"
    OVERSTRAIN = "overstrain"
    EXHAUSTION = "exhaustion"


STRAIN_NAMES: dict[Strain, Message] = {
    Strain.OPTIMAL: msg("optimal state of the regulatory systems"),
    Strain.MODERATE: msg("moderate strain of the regulatory systems"),
    Strain.MARKED: msg("marked strain of the regulatory systems"),
    Strain.OVERSTRAIN: msg("overstrain of the regulatory systems"),
    Strain.EXHAUSTION: msg("exhaustion of the regulatory systems"),
}


class Criterion(NamedTuple):
    """One of the five criteria of PARS: the index it rests on, and its score from -2 to 2."""

    name: Message
    figure: Index
    score: int


@dataclass(frozen=True)
class Pars:
    """Baevsky's index of the activity of the regulatory systems, 0 to 10."""

    score: int
    criteria: tuple[Criterion, ...]
    state: Strain
    light: Light


@dataclass(frozen=True, eq=False)
class Breathing:
    """What the charts of respiratory sinus arrhythmia show.

    A positive lag means that RR follows respiration. `density` is respiration's spectrum with its peak
    at 1, and `band_hz` the band that this peak occupies.
    """

    lag_s: Floats
    correlation: Floats
    frequency_hz: Floats
    density: Floats
    band_hz: tuple[float, float]


class Coverage(NamedTuple):
    """The segment analysed. An unreadable span counts as the intervals it would have held."""

    start_s: float
    end_s: float
    nn_count: int
    left_out: int

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def left_out_share(self) -> float:
        return self.left_out / max(self.nn_count + self.left_out, 1)


@dataclass(frozen=True, eq=False)
class PhaseHrv:
    """The variability of one steady phase.

    `summary` gives the length analysed and what was left out. `withheld` is why no variability is given,
    and `ungraded` why the norms (5-minute, or 24-hour for a long phase) do not apply. `cautions` concern
    the phase as a whole. `stationary` is None where it cannot be judged, as is any part that cannot be
    had. `autocorrelation` starts at lag 0.
    """

    span: Span
    indices: dict[str, Index]
    coverage: Coverage
    summary: Wording
    withheld: Wording | None = None
    ungraded: Wording | None = None
    cautions: tuple[Wording, ...] = ()
    stationary: bool | None = None
    fourier: Spectrum | None = None
    autoregressive: Spectrum | None = None
    histogram: Histogram | None = None
    poincare: PoincarePlot | None = None
    autocorrelation: Floats | None = None
    pars: Pars | None = None
    breathing: Breathing | None = None

    @property
    def gradable(self) -> bool:
        return self.ungraded is None

    def reportable(self, key: str) -> Index | None:
        """Return an index that has a value, unless the phase is too brief for it to describe the patient."""
        index = self.indices.get(key)
        needed_s = SHORTEST_RATE_S if key == "hr" else HF.shortest_s - MOST_SLACK_S
        return index if index and index.value is not None and self.coverage.length_s >= needed_s else None


class Change(NamedTuple):
    """One index in two segments."""

    before: Index
    after: Index

    @property
    def difference(self) -> float | None:
        if self.before.value is None or self.after.value is None:
            return None
        return self.after.value - self.before.value

    @property
    def percent(self) -> float | None:
        if self.difference is None or not self.before.value:
            return None
        return 100 * self.difference / self.before.value


@dataclass(frozen=True)
class Comparison:
    """The last `length_s` of a rest beside as much of a later phase.

    `lf_fails_to_rise` is set for a stand on which LF rose neither in ms² nor in normalised units.
    """

    baseline: Span
    other: Span
    length_s: float
    changes: dict[str, Change]
    notes: tuple[Wording, ...] = ()
    lf_fails_to_rise: bool = False


@dataclass(frozen=True, eq=False)
class Trends:
    """Indices over a sliding window that ends at each `time_s`; NaN where a window cannot be used."""

    window_s: float
    time_s: Floats
    hr: Floats
    sdnn: Floats
    rmssd: Floats
    stress_index: Floats

    @property
    def curves(self) -> dict[str, Floats]:
        """The four curves by their keys in the catalogue."""
        return {"hr": self.hr, "sdnn": self.sdnn, "rmssd": self.rmssd, "stress_index": self.stress_index}


@dataclass(frozen=True, eq=False)
class LongRecord:
    """What a long phase has beside its indices, which are in its `PhaseHrv`.

    In `day_night` the day is `before` and the night `after`; `day_night_note` names their hours, or says
    why there are no figures. `nights_s` are the nights on the recording's time axis.
    """

    span: Span
    trends: Trends
    day_night: dict[str, Change]
    day_night_note: Wording
    nights_s: tuple[tuple[float, float], ...] = ()
    started_at: datetime | None = None


class BeatWindow(NamedTuple):
    """A part of the beat, in ms from the start of QRS."""

    key: str
    start_ms: float
    end_ms: float


@dataclass(frozen=True, eq=False)
class BeatMap:
    """The mean beat, and how much each of its points changes from one beat to the next."""

    time_ms: Floats
    mean_mv: Floats
    variation_uv: Floats
    windows: tuple[BeatWindow, ...]


class AlternansRun(NamedTuple):
    """T-wave alternans and the variability of the rhythm over one run of beats."""

    start_s: float
    cv: float
    alternans_uv: float
    noise_uv: float


@dataclass(frozen=True, eq=False)
class Microvariation:
    """Beat-to-beat change in the ECG's shape: for research, never graded. `summary` says so."""

    span: Span
    indices: dict[str, Index]
    summary: Wording
    beat_map: BeatMap | None = None
    runs: tuple[AlternansRun, ...] = ()
