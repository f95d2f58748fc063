"""Resilience levels. Hazards are strata: each scenario weighs its hazard's share of probability over their number."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Floats
from engine.model.study import FIGURES, Sample, Study

WORST_SHARE = 0.1


@dataclass(frozen=True)
class Level:
    scenarios: int
    resilience: float  # the mean, with a stranded scenario as 0
    variance: float | None  # between scenarios; None, like the interval, until each hazard has two
    interval: tuple[float, float] | None  # 95 %, for the mean
    worst_decile: float  # the mean of the worst tenth
    stranded: int
    stranded_share: float
    mean_total_time: float | None  # of the served scenarios
    mean_spent: float


@dataclass(frozen=True, eq=False)
class Stratum:
    """A sample's finished scenarios as arrays."""

    sample: Sample
    indices: list[int]
    figures: Floats  # by scenario, case and FIGURES


@dataclass(frozen=True, eq=False)
class Group:
    """The scenarios of one hazard, or of all hazards together. Arrays are by scenario."""

    hazard: str | None  # None: overall
    strata: tuple[Stratum, ...]
    shares: Floats  # by stratum; they add up to 1

    @cached_property
    def sizes(self) -> list[int]:
        return [len(stratum.indices) for stratum in self.strata]

    @cached_property
    def weights(self) -> Floats:
        return np.repeat(self.shares / self.sizes, self.sizes)

    def values(self, figure: str, case: int) -> Floats:
        return np.concatenate([stratum.figures[:, case, FIGURES.index(figure)] for stratum in self.strata])

    def mean(self, values: Floats | np.ndarray) -> float:
        """Stratum by stratum, so that a share of all or none is exactly 1 or 0."""
        return float(np.average([part.mean() for part in self._parts(values)], weights=self.shares))

    def _parts(self, values: Floats | np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum(self.sizes)[:-1])

    def spread(self, values: Floats) -> tuple[float | None, float | None]:
        """The variance between scenarios, and the half-width of the mean's 95 % interval by Student's t."""
        from scipy.special import stdtrit

        if min(self.sizes) < 2:
            return None, None
        sizes = np.array(self.sizes)
        means, variances = np.array([(part.mean(), part.var(ddof=1)) for part in self._parts(values)]).T
        variance = float(self.shares @ (variances + (means - self.shares @ means) ** 2))  # within plus between
        errors = self.shares**2 * variances / sizes
        if not errors.any():
            return variance, 0.0
        freedom = 1 / ((errors / errors.sum()) ** 2 / (sizes - 1)).sum()  # Welch and Satterthwaite
        return variance, float(stdtrit(freedom, 0.975) * np.sqrt(errors.sum()))

    def interval(self, resilience: Floats) -> tuple[float, float] | None:
        mean, margin = self.mean(resilience), self.spread(resilience)[1]
        return None if margin is None else (max(0.0, mean - margin), mean + margin)

    def level(self, case: int) -> Level:
        resilience, time = self.values("resilience", case), self.values("total_time", case)
        served, order = ~np.isnan(time), np.argsort(resilience)
        # The scenario on the edge of the tenth counts in part.
        in_tail = np.diff(np.minimum(np.cumsum(self.weights[order]), WORST_SHARE), prepend=0.0)
        return Level(
            scenarios=len(resilience),
            resilience=self.mean(resilience),
            variance=self.spread(resilience)[0],
            interval=self.interval(resilience),
            worst_decile=float(np.average(resilience[order], weights=in_tail)),
            stranded=int((~served).sum()),
            stranded_share=self.mean(~served),
            mean_total_time=float(np.average(time[served], weights=self.weights[served])) if served.any() else None,
            mean_spent=self.mean(self.values("spent", case)),
        )


def groups_of(study: Study) -> list[Group]:
    """Each hazard that has a finished scenario; then, if several can occur and all have one, the overall group."""
    strata = [_stratum(sample, len(study.design.cases)) for sample in study.samples]
    groups = [Group(stratum.sample.hazard, (stratum,), np.ones(1)) for stratum in strata if stratum.indices]
    possible = [stratum for stratum in strata if stratum.sample.probability > 0]
    if len(strata) > 1 and possible and all(stratum.indices for stratum in possible):
        groups.append(Group(None, tuple(possible), shares_of([stratum.sample for stratum in possible])))
    return groups


def shares_of(samples: Sequence[Sample]) -> Floats:
    probabilities = np.array([sample.probability for sample in samples], dtype=np.float64)
    return probabilities / (probabilities.sum() or 1.0)


def _stratum(sample: Sample, cases: int) -> Stratum:
    indices = sorted(sample.trials)
    data = b"".join([sample.trials[index].figures for index in indices])
    return Stratum(sample, indices, np.frombuffer(data, "<f8").reshape(len(indices), cases, len(FIGURES)))
