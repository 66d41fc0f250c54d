"""How often the band of a fitted limit holds the true 2.3rd centile, on simulated cohorts."""

from typing import NamedTuple

import numpy as np

from benchmarks.common import report
from cardioreflex.analysis.norms.cohort import Observation, fit_cohort

SEEDS = 4000
YOUNGEST, OLDEST = 18, 75


class Population(NamedTuple):
    """Made-up healthy people: the median ratio at 20 and at 70 years, and the SD of log(ratio − 1)."""

    at_20: float
    at_70: float
    sd: float

    def ratio(self, ages: np.ndarray, sds: np.ndarray | float) -> np.ndarray:
        """Return the ratio of people who lie so many SDs from the median of their age."""
        median = (self.at_20 - 1) * ((self.at_70 - 1) / (self.at_20 - 1)) ** ((ages - 20) / 50)
        return 1 + median * np.exp(sds * self.sd)

    def draw(self, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """Return completed years, and ratios as a report prints them."""
        random = np.random.default_rng(seed)
        ages = random.integers(YOUNGEST, OLDEST + 1, count)
        return ages, self.ratio(ages, random.standard_normal(count)).round(2)


POPULATIONS = {
    "krr": Population(1.45, 1.12, 0.5),
    "k_valsalva": Population(1.9, 1.45, 0.45),
    "k30_15": Population(1.5, 1.15, 0.45),
}


def measure(key: str, count: int, seeds: range) -> tuple[float, float]:
    """Return the share of cohorts whose band holds the whole true curve, and the limit's RMS error."""
    population, held, errors = POPULATIONS[key], [], []
    for seed in seeds:
        people = zip(*(each.tolist() for each in population.draw(count, seed)), strict=True)
        fit = fit_cohort([Observation("", "", age, {key: ratio}) for age, ratio in people]).fits[key]
        ages = np.arange(fit.age_range[0], fit.age_range[1] + 1)
        true, (low, high) = population.ratio(ages, -2), fit.band(ages)
        held.append(np.all((low <= true) & (true <= high)))
        errors.append(np.mean((fit.limit(ages) - true) ** 2))
    return float(np.mean(held)), float(np.sqrt(np.mean(errors)))


def main() -> None:
    """Print the figures for the smallest cohort allowed and for one of 120, each on seeds of its own."""
    for count in (120, 40):
        for order, key in enumerate(POPULATIONS):
            held, error = measure(key, count, range(order * SEEDS, (order + 1) * SEEDS))
            report(f"{key}, {count} people: in the band", f"{held:.1%}", "95 % ± 2", abs(held - 0.95) <= 0.02)
            report(f"{key}, {count} people: RMS error of the limit", f"{error:.3f}")


if __name__ == "__main__":
    main()
