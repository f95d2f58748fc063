"""Synthetic files with the traits of hazard maps that agencies publish."""

import numpy as np
import pyproj
import pytest

from tests.import_support import GRID, ORIGIN, imported, said, write_files, write_layer
from tests.raster_support import write_geotiff

ROADS = [f"LINESTRING ({x} 0, {x + 1000} 0)" for x in (0, 1000, 2000)]
AREAS = [f"POLYGON (({x} -9, {x + 800} -9, {x + 800} 9, {x} 9, {x} -9))" for x in (100, 1100, 2100)]


@pytest.fixture
def folder(tmp_path):
    write_layer(tmp_path / "roads.gpkg", ROADS, "EPSG:4326")
    return tmp_path


def scenarios(draft):
    draft.findings.raise_problems()
    return {scenario.name: scenario.losses for scenario in draft.project.scenarios}


def strip(path, west, *cells):
    """A row of cells of 500 m along the roads."""
    return write_geotiff(path, np.array([cells], "f4"), np.add(ORIGIN, (west + 100, 250)), 500.0)


def test_femas_zones_are_not_read_by_a_depth_that_they_leave_empty(folder):
    columns = {"FLD_ZONE": ["AE", "X", "AO"], "SFHA_TF": ["T", "F", "T"], "DEPTH": [-9999, -9999, 0.5]}
    write_layer(folder / "S_FLD_HAZ_AR.shp", AREAS, **columns, LEN_UNIT=["Feet", "", "Feet"])
    draft, key = imported(folder), "S_FLD_HAZ_AR.shp:intensity"
    assert scenarios(draft) == {"S_FLD_HAZ_AR": {"1": 1, "3": 1}} and draft.findings.questions[key].ambiguous
    by_depth = imported(folder, answers={key: "DEPTH"})
    assert scenarios(by_depth) == {"S_FLD_HAZ_AR": {"3": pytest.approx(0.508, abs=1e-3)}}


def test_the_tiles_of_a_global_model_are_one_map_for_each_return_period(folder):
    for years in (10, 100):
        strip(folder / f"ID1_N50_E0_RP{years}_depth.tif", 0, years / 1000 + 0.02, 0, 0)
        strip(folder / f"ID2_N50_E10_RP{years}_depth.tif", 1500, 0, 0.6, 0)
        strip(folder / f"ID3_N50_E20_RP{years}_depth.tif", 90_000, 0.5)
    strip(folder / "ID1_N50_E0_permanent_water.tif", 0, 1, 1, 1)
    draft = imported(folder)
    assert scenarios(draft) == {"10-year flood": {"1": 0.1, "3": 1}, "100-year flood": {"1": 0.4, "3": 1}}
    assert [(hazard.name, hazard.return_periods) for hazard in draft.project.hazards] == [("Flood", [10, 100])]


def test_classes_of_depth_are_not_metres(folder):
    strip(folder / "RP100_depth_reclass.tif", 0, 1, 0, 0, 0, 4)
    question = imported(folder).findings.questions["RP100_depth_reclass.tif:measure"]
    assert (question.answer, question.ambiguous) == ("other", True)


def test_a_code_for_permanent_water_is_no_depth(folder):
    strip(folder / "FU_1in50.tif", 0, 999, 0, 999, 0.15, 0)
    assert scenarios(imported(folder)) == {"50-year flood": {"2": 0.5, "3": 0.5}}
    answers = {"FU_1in50.tif:permanent_water": "no", "FU_1in50.tif:depth_unit": "m"}
    assert "999 m of water" in said(imported(folder, answers=answers).findings.warnings)


def test_a_shakemap_raster_holds_logarithms_and_its_errors_are_no_hazard(folder):
    west, north = pyproj.Transformer.from_crs(GRID, 4326, always_xy=True).transform(*ORIGIN)
    header = f"BYTEORDER LSBFIRST\nNROWS 1\nNCOLS 3\nULXMAP {west + 0.005}\nULYMAP {north}\nXDIM 0.02\nYDIM 0.02\n"
    cells = np.log([0.05, 0.4, 0.05]).astype("<f4").tobytes()
    write_files(folder, pga_mean__flt=cells, pga_mean__hdr=header, pga_std__flt=cells, pga_std__hdr=header)
    draft = imported(folder)
    assert scenarios(draft) == {"pga_mean": {"2": 0.35, "3": 0.35}}
    assert draft.project.hazards[0].variants[0].pga == {"1": 0.05, "2": 0.4, "3": 0.4}


def test_the_area_that_a_satellite_saw_is_not_the_flood(folder):
    everything = ["POLYGON ((-9 -9, 4000 -9, 4000 9, -9 9, -9 -9))"]
    for name in ("AnalysisExtent", "CloudObstruction"):
        write_layer(folder / f"S1_{name}_Beira.shp", everything, EventCode=["FL1"])
    write_layer(folder / "S1_FloodExtent.shp", AREAS[:2], Water_Clas=["Flood Water", "Permanent Water"])
    draft = imported(folder)
    assert scenarios(draft) == {"S1_FloodExtent": {"1": 1}}
    assert "not used: S1_AnalysisExtent_Beira.shp, S1_CloudObstruction_Beira.shp" in said(draft.findings.warnings)


def test_contours_of_shaking_are_not_roads(folder):
    base = imported(folder).project
    draft = imported(write_layer(folder / "cont_mmi.geojson", ROADS[:1], "EPSG:4326", value=[6.5]), base=base)
    assert draft.project.network == base.network and "grid.xml" in said(draft.findings.warnings)
