"""Expected annual losses and their present values, against figures worked out elsewhere."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.model import edits
from engine.model.hazard import Hazard, IntensityMap, NamedLinks
from engine.model.protection import ProtectionDesign
from engine.studies.protection.appraisal import annual, appraise, appraise_portfolio, loss_at, totals
from engine.studies.protection.runner import run_protection
from tests.engine.studies.protection.cases import PlainLoss, destroying, hamlet_project, random_project, with_links

DESIGN = ProtectionDesign((50_000,), behaviour="ue")


def test_the_hamlet():
    study = run_protection(hamlet_project(), DESIGN)
    assert annual(study, totals(study.unprotected)) == pytest.approx(2_685_209.63, abs=0.02)
    assert study.portfolios[0].links == ("trunk",)
    assert annual(study, totals(study.portfolios[0])) == pytest.approx(29_749.63, abs=0.02)
    assert study.repair_by_link == pytest.approx({"trunk": 10, "bridge": 50})
    assert study.freight_by_link == pytest.approx({"trunk": 2_655_450, "bridge": 29_699.63}, abs=0.02)
    assert [round(loss_at(study, study.unprotected, "storm", period), -1) for period in (5, 10)] == [0, 26_852_100]


@pytest.mark.parametrize(("harmless", "expected"), [(None, 58_695), (1, 2_964_097.5), (200, 58_695)])
def test_maps_for_return_periods_are_levels_of_one_hazard(harmless, expected):
    levels = tuple(destroying("back", return_period=period) for period in (1000, 100))
    project = hamlet_project(variants=levels, harmless_period=harmless, frequency=None)
    spare = {"repair_cost": 5_869_500.0, "repair_days": 9.0, "protection_cost": 1.0, "protection": 1.0}
    study = run_protection(replace(project, network=with_links(project.network, back=spare)), DESIGN)
    assert annual(study, totals(study.unprotected)) == pytest.approx(expected, abs=0.1)
    assert loss_at(study, study.unprotected, "storm", 100) == pytest.approx(5_869_500, abs=1)


def test_the_present_value_of_a_rising_frequency():
    design = replace(DESIGN, years=20, discount_rate=0.025, frequency_growth=0.0001 / 0.01)
    assert appraise(design, 0.0, 0.01, 0.0).benefits == pytest.approx(0.1736623, abs=1e-7)


def test_an_appraisal_by_hand():
    design = replace(DESIGN, years=3, discount_rate=0.1, upkeep=0.1, demand_growth=0.1)
    found = appraise(design, 100.0, repair_saved=11.0, freight_saved=50.0)
    annuity = 1 + 1 / 1.1 + 1 / 1.21
    assert (found.benefits, found.costs) == pytest.approx((11 * annuity + 150, 100 + 10 * annuity))
    assert found.payback_years == 2
    assert np.polyval([61.5, 56, -49], 1 / (1 + found.rate_of_return)) == pytest.approx(0, abs=1e-8)
    assert appraise(design, 10.0, 11.0, 50.0).rate_of_return == np.inf
    hopeless = appraise(design, 1000.0, 11.0, 50.0)
    assert (hopeless.rate_of_return, hopeless.payback_years) == (None, None)


def test_a_flood_closes_a_road_for_days_and_costs_a_small_share_of_it():
    flood = IntensityMap(depth={"trunk": 1.0}, water_days=4.0)
    project = hamlet_project(variants=(flood,), frequency=1.0)
    study, plain = run_protection(project, DESIGN), PlainLoss(project, "ue")
    assert annual(study, study.unprotected.repair) == pytest.approx(0.025 * 100)
    freight = 4 * plain.excess({"trunk": 1.0}) + 0.025 * 30 * plain.excess({"trunk": 0.025})
    assert annual(study, study.unprotected.freight) == pytest.approx(freight)


def test_demand_that_covers_a_week_loses_a_seventh_each_day():
    project = hamlet_project()
    weekly = edits.change_settings(project, period_days=7.0)
    daily, found = (run_protection(each, DESIGN) for each in (project, weekly))
    assert annual(found, found.unprotected.freight) == pytest.approx(annual(daily, daily.unprotected.freight) / 7)


def test_rounding_many_repair_times_changes_little():
    project = random_project(1, exposed=60, events=1, nodes=16)
    rng = np.random.default_rng(0)
    losses = {link: (loss, loss) for link in project.hazards[0].variants[0].losses for loss in [rng.uniform(0.2, 1)]}
    exposed = {key: link for key, link in project.network.links.items() if link.protection}
    losses |= {link: (0.3 + at / 1000,) * 2 for at, link in enumerate(exposed) if link not in losses}
    project = replace(project, hazards=(Hazard("storm", (NamedLinks(losses),), frequency=1.0),))
    study = run_protection(project, replace(DESIGN, budgets=(0,)))
    assert len(losses) > 40
    assert annual(study, totals(study.unprotected)) == pytest.approx(PlainLoss(project, "ue").annual(()), rel=0.01)


def test_the_interval_holds_the_true_benefit_about_as_often_as_it_says():
    project = hamlet_project(variants=(NamedLinks({"back": (0.0, 1.0)}),))
    spare = {"repair_cost": 1e6, "repair_days": 0.0, "protection_cost": 1.0, "protection": 0.5}
    project = replace(project, network=with_links(project.network, back=spare))
    design = replace(DESIGN, scenarios=8, years=1)
    studies = [run_protection(project, replace(design, seed=seed), threads=1) for seed in range(40)]
    found = [appraise_portfolio(study, study.recommended) for study in studies]
    assert 35 <= sum(abs(each.benefits - 0.1 * 0.5e6 * 0.5) <= each.margin for each in found) < 41
    assert np.mean([each.margin for each in found]) == pytest.approx(2.365 * 5e4 / 12**0.5 / 8**0.5, rel=0.15)


def test_miamis_three_maps_give_the_annual_repair_cost_of_a_plain_calculation(shared):
    """The check reads the rasters and the published curves itself, and samples each road 50 times a cell."""
    import shapely
    import tifffile
    from pyproj import Transformer

    folder = shared / "data" / "miami"
    maps = {period: folder / f"RP_{period}.tif" for period in (1, 20, 100)}
    project = engine.import_files([folder / "roads.gpkg", *maps.values()]).project
    trunk = next(link for link in project.network.links.values() if link.road_class == "trunk")
    project = edits.set_demand(project, {(trunk.start, trunk.end): 10.0})
    design = ProtectionDesign((0,), cost_share=0.2, protection=0.5, effort=0.01)
    study, network = run_protection(project, design), project.network

    with (shared / "data" / "fragility" / "road_depth_damage.csv").open() as file:
        points = list(csv.DictReader(file))
    curves = {
        name: np.array([(row["depth_m"], row["share"]) for row in points if row["curve"] == name], dtype=float).T
        for name in ("C3", "C5")
    }
    costs = []
    for path in maps.values():
        with tifffile.TiffFile(path) as tiff:
            grid, keys = tiff.asarray(), tiff.geotiff_metadata
        (width, height, _), (left, top) = keys["ModelPixelScale"], keys["ModelTiepoint"][3:5]
        code = int(keys.get("ProjectedCSTypeGeoKey") or keys["GeographicTypeGeoKey"])
        to_grid, cost = Transformer.from_crs(network.settings.crs, code, always_xy=True), 0.0
        for link in (link for link in network.links.values() if not link.whole_repair):
            line = shapely.LineString(np.column_stack(to_grid.transform(*np.transpose(network.path(link)))))
            corners, count = shapely.get_coordinates(line), 50 + int(50 * line.length / width)
            along = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
            x, y = (np.interp((np.arange(count) + 0.5) / count * along[-1], along, each) for each in corners.T)
            rows, columns = np.floor((top - y) / height).astype(int), np.floor((x - left) / width).astype(int)
            inside = (rows >= 0) & (rows < grid.shape[0]) & (columns >= 0) & (columns < grid.shape[1])
            depth = np.maximum(np.nan_to_num(grid[rows[inside], columns[inside]]), 0)
            curve = curves["C3" if link.road_class.startswith(("motorway", "trunk")) else "C5"]
            cost += link.repair_cost * np.interp(depth.max(initial=0), *curve) * (depth > 0).sum() / len(x)
        costs.append(cost)
    one, twenty, hundred = costs
    expected = (1 - 1 / 20) * (one + twenty) / 2 + (1 / 20 - 1 / 100) * (twenty + hundred) / 2 + hundred / 100
    assert annual(study, study.unprotected.repair) == pytest.approx(expected, rel=0.002)
