import numpy as np
import pytest
from scipy import stats

from engine.model.study import Design, Sample, Study, Trial
from engine.studies.statistics import groups_of


def study_of(*hazards):
    """Each hazard is a probability and the resilience of its scenarios, whose undamaged time is 100."""

    def trial(resilience):
        figures = [resilience, 100 / resilience if resilience else np.nan, 1, 0, 1]
        return Trial(np.array(figures, "<f8").tobytes(), ({},))

    samples = [Sample(f"h{n}", p, "", dict(enumerate(map(trial, values)))) for n, (p, values) in enumerate(hazards)]
    return Study(Design(), tuple(samples), "", "", "")


def test_one_hazard_agrees_with_scipy():
    values = np.r_[0, 0, np.random.default_rng(0).uniform(0.5, 1.1, 38)]
    (group,) = groups_of(study_of((1, values)))
    level = group.level(0)
    assert level.resilience == pytest.approx(values.mean())
    assert level.variance == pytest.approx(values.var(ddof=1))
    assert level.interval == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))
    assert level.worst_decile == pytest.approx(np.sort(values)[:4].mean())
    assert (level.stranded, level.stranded_share) == (2, pytest.approx(0.05))
    assert level.mean_total_time == pytest.approx((100 / values[2:]).mean())


def test_a_share_of_all_scenarios_is_exactly_1():
    groups = groups_of(study_of(*((probability, [0] * 30) for probability in (0.4, 0.3, 0.1, 0.2))))
    assert [group.level(0).stranded_share for group in groups] == [1] * 5


def test_the_worst_tenth_takes_a_part_of_the_scenario_on_its_edge():
    (group,) = groups_of(study_of((1, [0.2, 0.5] + [1] * 13)))
    assert group.level(0).worst_decile == pytest.approx((0.2 + 0.5 * 0.5) / 1.5)


def test_overall_weighs_probabilities_and_not_the_number_of_scenarios():
    overall = groups_of(study_of((0.03, [1, 1]), (0.01, [0, 0.5] * 50), (0, [0.1])))[-1]
    level = overall.level(0)
    assert overall.hazard is None
    assert level.resilience == pytest.approx(0.75 + 0.25 * 0.25)
    assert level.stranded_share == pytest.approx(0.125)
    assert level.worst_decile == 0
    assert level.mean_total_time == pytest.approx((0.75 * 100 + 0.125 * 200) / 0.875)
    assert level.variance == pytest.approx(0.75 + 0.125 * 0.25 - 0.8125**2, rel=0.01)


def test_the_overall_interval_holds_the_true_level_nineteen_times_in_twenty():
    rng, truth = np.random.default_rng(1), 0.8 * 0.9 + 0.2 * 0.5
    held = []
    for _ in range(600):
        study = study_of((0.8, rng.uniform(0.8, 1, 8)), (0.2, rng.uniform(0.1, 0.9, 20)))
        low, high = groups_of(study)[-1].level(0).interval
        held.append(low <= truth <= high)
    assert np.mean(held) == pytest.approx(0.95, abs=0.025)


def test_too_few_scenarios_give_no_figure_rather_than_a_wrong_one():
    one, stranded = groups_of(study_of((0.3, [0.7]), (0.3, [0, 0]), (0.3, [])))  # and no overall
    assert (one.level(0).variance, one.level(0).interval) == (None, None)
    assert (stranded.level(0).mean_total_time, stranded.level(0).interval) == (None, (0, 0))
