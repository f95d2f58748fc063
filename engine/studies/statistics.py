"""Resilience levels. Hazards are strata: each scenario weighs its hazard's share of probability over their number."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Floats
from engine.model.network import Pair
from engine.model.study import FIGURES, Sample, Study, Trial

WORST_SHARE = 0.1


@dataclass(frozen=True)
class Level:
    scenarios: int
    resilience: float  # the mean; under the time aim a stranded scenario counts as 0
    variance: float | None  # between scenarios; None, like the interval, until each hazard has two
    interval: tuple[float, float] | None  # 95 %, for the mean
    worst_decile: float  # the mean of the worst tenth
    stranded: int
    stranded_share: float
    mean_total_time: float | None  # of the served scenarios
    mean_spent: float
    total_cost: float | None = None  # the mean; like the next two, only under the cost aim
    baseline_cost: float | None = None  # undamaged
    mean_loss: float | None = None  # their difference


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

    @cached_property
    def trials(self) -> list[Trial]:
        return [stratum.sample.trials[index] for stratum in self.strata for index in stratum.indices]

    @property
    def unconverged(self) -> int:
        """The scenarios in which some case's assignment did not converge."""
        at = FIGURES.index("converged")
        return sum(int((stratum.figures[:, :, at] == 0).any(axis=1).sum()) for stratum in self.strata)

    def values(self, figure: str, case: int) -> Floats:
        """One of FIGURES, or "total_cost"."""
        if figure == "total_cost":
            return np.array([trial.total_costs[case] if trial.total_costs else np.nan for trial in self.trials])
        return np.concatenate([stratum.figures[:, case, FIGURES.index(figure)] for stratum in self.strata])

    def mean(self, values: Floats | np.ndarray) -> float:
        """Stratum by stratum, so that a share of all or none is exactly 1 or 0."""
        return float(np.average([part.mean() for part in self._parts(values)], weights=self.shares))

    def mean_unsent(self, case: int) -> dict[Pair, float]:
        mean: dict[Pair, float] = {}
        for trial, weight in zip(self.trials, self.weights.tolist(), strict=True):
            for pair, volume in trial.unsent[case].items() if trial.unsent else ():
                mean[pair] = mean.get(pair, 0.0) + weight * volume
        return dict(sorted(mean.items()))

    def cut_off(self, case: int) -> list[str]:
        """The destinations that some scenario leaves short, the most often first."""
        shares: Counter[str] = Counter()
        for trial, weight in zip(self.trials, self.weights.tolist(), strict=True):
            shares.update(dict.fromkeys(sorted({end for _, end in trial.unsent[case]}), weight) if trial.unsent else {})
        return [destination for destination, _ in shares.most_common()]

    def _parts(self, values: Floats | np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum(self.sizes)[:-1])

    def spread(self, values: Floats) -> tuple[float | None, float | None]:
        """The variance between scenarios, and the half-width of the mean's 95 % interval."""
        if min(self.sizes) < 2:
            return None, None
        parts = self._parts(values)
        means, variances = np.array([(part.mean(), part.var(ddof=1)) for part in parts]).T
        variance = float(self.shares @ (variances + (means - self.shares @ means) ** 2))  # within plus between
        return variance, stratified_margin(self.shares, parts)

    def interval(self, values: Floats) -> tuple[float, float] | None:
        """It ends at 0, unless the mean lies below."""
        mean, margin = self.mean(values), self.spread(values)[1]
        return None if margin is None else (max(min(0.0, mean), mean - margin), mean + margin)

    def worst_decile(self, values: Floats, resilience: Floats) -> float:
        """Their mean over the least resilient tenth. The scenario on its edge counts in part."""
        order = np.argsort(resilience)
        in_tail = np.diff(np.minimum(np.cumsum(self.weights[order]), WORST_SHARE), prepend=0.0)
        return float(np.average(values[order], weights=in_tail))

    def level(self, case: int) -> Level:
        resilience, time = self.values("resilience", case), self.values("total_time", case)
        served = ~np.isnan(time)
        costs, money, interval = self.values("total_cost", case), {}, self.interval(resilience)
        if not np.isnan(costs).any():
            total, baseline = self.mean(costs), self.mean(costs * resilience)
            money = {"total_cost": total, "baseline_cost": baseline, "mean_loss": total - baseline}
            # In money, damage hardly ever helps, so the interval says that it may only if some scenario shows it.
            interval = interval and (interval[0], min(interval[1], max(1.0, float(resilience.max()))))
        return Level(
            scenarios=len(resilience),
            resilience=self.mean(resilience),
            variance=self.spread(resilience)[0],
            interval=interval,
            worst_decile=self.worst_decile(resilience, resilience),
            stranded=int((~served).sum()),
            stranded_share=self.mean(~served),
            mean_total_time=float(np.average(time[served], weights=self.weights[served])) if served.any() else None,
            mean_spent=self.mean(self.values("spent", case)),
            **money,
        )


def stratified_margin(weights: Floats, strata: Sequence[Floats]) -> float:
    """Half the width of the 95 % interval of the sum of weight x mean, by Student's t. Each stratum has two values."""
    from scipy.special import stdtrit

    sizes = np.array([len(values) for values in strata])
    errors = weights**2 * np.array([values.var(ddof=1) if np.ptp(values) else 0.0 for values in strata]) / sizes
    if not errors.any():
        return 0.0
    freedom = 1 / ((errors / errors.sum()) ** 2 / (sizes - 1)).sum()  # Welch and Satterthwaite
    return float(stdtrit(freedom, 0.975) * np.sqrt(errors.sum()))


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
