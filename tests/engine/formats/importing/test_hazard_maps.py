import imagecodecs
import numpy as np
import pytest

from engine.formats.importing.intensities import stated_period
from engine.formats.importing.opening import open_sources
from engine.formats.raster.sampling import along_lines
from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from tests.import_support import GRID, ORIGIN, imported, said, write_files, write_layer
from tests.raster_support import write_geotiff

ROADS = [f"LINESTRING ({x} 0, {x + 1000} 0)" for x in (0, 1000, 2000, 3000)]


def box(left, right, bottom=-50, top=50):
    return f"POLYGON (({left} {bottom}, {right} {bottom}, {right} {top}, {left} {top}, {left} {bottom}))"


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return imported(write_layer(tmp_path_factory.mktemp("roads") / "roads.shp", ROADS, n=[1, 2, 3, 4])).project


def losses(draft):
    draft.findings.raise_problems()
    return draft.project.scenario.losses


def test_an_outline_closes_the_links_that_it_touches_and_not_those_in_its_holes(tmp_path, base):
    island = "POLYGON ((2500 -99, 4500 -99, 4500 99, 2500 99, 2500 -99), (2900 -9, 4100 -9, 4100 9, 2900 9, 2900 -9))"
    bow_tie = "POLYGON ((100 -9, 200 9, 200 -9, 100 9, 100 -9))"
    path = write_layer(tmp_path / "extent.geojson", [bow_tie, island], "EPSG:4326", n=[1, 2])
    assert losses(imported(path, base=base)) == {"1": 1, "3": 1}
    assert losses(imported(path, base=base, losses={"extent.geojson": (("inside", 0.4),)})) == {"1": 0.4, "3": 0.4}


@pytest.mark.parametrize(("field", "unit"), [("depth", 1), ("depth_cm", 100), ("DEPTH_MM", 1000)])
def test_water_takes_capacity_to_zero_at_300_mm_and_the_worst_spot_counts(tmp_path, base, field, unit):
    depths = [depth * unit for depth in (0.06, 0.15, 0.9)]
    path = write_layer(tmp_path / "f.shp", [box(100, 1100), box(1500, 1600), box(3500, 3600)], **{field: depths})
    assert losses(imported(path, base=base)) == {"1": 0.2, "2": 0.5, "4": 1}
    table = ((0.5 * unit, 0.6), (0.1 * unit, 0.2))
    assert losses(imported(path, base=base, losses={"f.shp": table})) == {"2": 0.25, "4": 0.6}


def test_categories_each_have_a_loss(tmp_path, base):
    path = write_layer(tmp_path / "f.shp", [box(100, 200), box(1500, 1600)], severity=["Low", "Extreme"])
    assert losses(imported(path, base=base)) == {"1": 0.25, "2": 1}
    assert "Add a loss for: Extreme" in said(
        imported(path, base=base, losses={"f.shp": (("low", 0.1),)}).findings.problems
    )


def test_a_map_that_misses_the_network_says_so(tmp_path, base):
    draft = imported(write_layer(tmp_path / "flood.shp", [box(90_000, 91_000)], n=[1]), base=base)
    assert "misses the network: it lies around longitude 4.15, latitude 45.15" in said(draft.findings.problems)
    assert draft.project is None


def shakemap(folder, west, fields=("LAT", "MMI", "LON", "PGA")):
    """A synthetic grid of 5 by 3 degrees, whose intensity rises from 6 in the west to 10 in the east."""
    points = [
        {"LON": (west + i + 180) % 360 - 180, "LAT": lat, "MMI": 6 + i, "PGA": 40, "PSA03": 90, "PSA10": 25}
        for lat in (2, 1, 0)
        for i in range(5)
    ]
    names = "".join(f'<grid_field index="{i}" name="{name}" units=""/>' for i, name in enumerate(fields, start=1))
    data = "\n".join(" ".join(str(point[name]) for name in fields) for point in points)
    return (
        write_files(folder, grid__xml=f"<shakemap_grid>{names}<grid_data>\n{data}\n</grid_data></shakemap_grid>")
        / "grid.xml"
    )


def strung_out(*longitudes):
    nodes = [Node(str(i), position=(x, 1)) for i, x in enumerate(longitudes)]
    links = [Link(str(i), str(i - 1), str(i)) for i in range(1, len(nodes))]
    return Project(Network.of(nodes, links, settings=Settings(crs="EPSG:4326")))


@pytest.mark.parametrize("west", [10, 178])
def test_a_shakemap_is_read_by_name_and_interpolated(tmp_path, west):
    base = strung_out(*((west + x + 180) % 360 - 180 for x in (-2, -1, 1.5, 3, 9)))
    draft = imported(shakemap(tmp_path, west), base=base)
    assert losses(draft) == {"2": 0.225, "3": 0.7, "4": 1}
    assert draft.project.scenario.slowdown == 5
    by_pga = imported(tmp_path / "grid.xml", base=base, columns={"grid.xml": {"intensity": "PGA"}})
    assert losses(by_pga) == {"2": 0.35, "3": 0.35, "4": 0.35}


def test_a_shakemap_elsewhere_or_cut_short_is_refused(tmp_path):
    path = shakemap(tmp_path, 100)
    assert "misses the network" in said(imported(path, base=strung_out(0, 1)).findings.problems)
    path.write_text(path.read_text().replace("0 10 104 40\n", ""))
    assert "not a whole ShakeMap grid" in said(imported(path, base=strung_out(0, 1)).findings.problems)


def unsettled(draft):
    return {key for key, question in draft.findings.questions.items() if question.ambiguous and not question.answered}


def test_a_polygonized_raster_is_asked_about(tmp_path, base):
    path = write_layer(tmp_path / "flood.gpkg", [box(100, 900), box(1100, 1900), box(2100, 2900)], DN=[0, 1, 7])
    draft = imported(path, base=base)
    assert losses(draft) == {"2": 1, "3": 1} and "flood.gpkg:measure" in unsettled(draft)
    assert losses(imported(path, base=base, answers={"flood.gpkg:depth_unit": "cm"})) == {"2": 0.0333, "3": 0.2333}
    assert losses(imported(path, base=base, answers={"flood.gpkg:measure": "other"})) == {"2": 0.14, "3": 1}


def test_shakemap_shapes_are_read_by_their_value_and_their_files_name(tmp_path, base):
    areas = [box(100, 900), box(1100, 1900)]
    draft = imported(write_layer(tmp_path / "mi.shp", areas, GRID_CODE=[0, 0], PARAMVALUE=[4, 6.2]), base=base)
    assert (losses(draft), unsettled(draft), draft.project.scenario.slowdown) == ({"2": 0.02}, set(), 5)
    draft = imported(write_layer(tmp_path / "psa1p0.shp", areas, PARAMVALUE=[0.04, 0.4]), base=base)
    assert losses(draft) == {"2": 0.35} and draft.project.hazards[0].variants[0].sa == {"1": 0.04, "2": 0.4}


def test_no_attribute_is_passed_over_unasked(tmp_path, base):
    areas = [box(100, 900), box(1100, 1900)]
    path = write_layer(tmp_path / "flood.shp", areas, OBJECTID=[1, 2], Shape_Area=[5.0, 6.0], ws=[0.03, 0.15])
    question = imported(path, base=base).findings.questions["flood.shp:intensity"]
    assert question.ambiguous and list(question.options) == ["ws", "none"]
    assert losses(imported(path, base=base, answers={question.key: "ws"})) == {"1": 0.1, "2": 0.5}
    assert losses(imported(write_layer(tmp_path / "flood2.shp", areas, wet=["no", "yes"]), base=base)) == {"2": 1}
    ranges = write_layer(tmp_path / "flood3.shp", areas, depth=["< 0.15", "0.15 - 0.50"])
    assert losses(imported(ranges, base=base)) == {"1": 0.5, "2": 1}


def test_areas_that_may_be_a_flood_are_not_scenery_unasked(tmp_path):
    for name in ("roads", "river_extent_may", "districts"):
        write_layer(tmp_path / f"{name}.gpkg", ROADS if name == "roads" else [box(100, 900)])
    assert unsettled(imported(tmp_path)) == {"river_extent_may.gpkg:shows"}
    assert losses(imported(tmp_path, answers={"river_extent_may.gpkg:shows": "hazard"})) == {"1": 1}


def test_a_table_of_availability_or_of_depths_is_damage(tmp_path, base):
    write_files(tmp_path, haz1="link_id,Value,link_availability\n1,0,1\n2,2,0.25", wet="link,depth_cm\n3,15\n4,")
    assert losses(imported(tmp_path / "haz1.csv", base=base)) == {"2": 0.75}
    assert losses(imported(tmp_path / "wet.csv", base=base)) == {"3": 0.5}


def test_depth_columns_on_the_links_are_scenarios_and_one_hazard(tmp_path):
    nan = float("nan")
    columns = {"RP100_ma": [0.15, 0.6, nan, nan], "RP10_ma": [nan, 0.06, nan, nan], "RP10_me": [nan, 0.01, nan, nan]}
    path = write_layer(tmp_path / "roads.gpkg", ROADS, **columns)
    project = imported(path).project
    expected = [("10-year flood", {"2": 0.2}), ("100-year flood", {"1": 0.5, "2": 1})]
    assert [(scenario.name, scenario.losses) for scenario in project.scenarios] == expected
    assert project.hazards[0].return_periods == [10, 100]
    assert not imported(path, answers={"roads.gpkg:hazard_columns": ""}).project.scenario.losses


def flood(path, *depths, **options):
    """A row of cells of 500 m along the roads."""
    return write_geotiff(path, np.array([depths], "f4"), np.add(ORIGIN, (-1, 250)), 500.0, no_data=-9999, **options)


def test_a_flood_raster_keeps_its_depths_and_can_spare_bridges(tmp_path):
    roads = write_layer(tmp_path / "roads.gpkg", ROADS, "EPSG:4326", bridge=["no", "no", "yes", "no"])
    path = flood(tmp_path / "flood.tif", 0, 0.15, -9999, 0, 0, 2.5)
    draft = imported(roads, path)
    assert losses(draft) == {"1": 0.5} and not unsettled(draft)
    assert "1 link lies beyond the edge" in said(draft.findings.warnings)
    (variant,) = draft.project.hazards[0].variants
    assert (variant.depth, variant.wet_share) == ({"1": 0.15}, {"1": pytest.approx(0.5, abs=0.002)})
    assert losses(imported(roads, path, answers={"spare_bridges": "no"})) == {"1": 0.5, "3": 1}


def test_whole_numbers_in_a_raster_are_asked_about_and_the_worst_class_counts(tmp_path, base):
    path = flood(tmp_path / "flood.tif", 1, 3, 0, 3, 0, 0)
    assert "flood.tif:measure" in unsettled(imported(path, base=base))
    table = {"flood.tif": ((0.0, 0.0), (1.0, 0.8), (3.0, 0.0))}  # 3 is permanent water
    assert losses(imported(path, base=base, answers={"flood.tif:measure": "other"}, losses=table)) == {"1": 0.8}


def test_maps_for_return_periods_are_one_hazard_and_are_asked_about_once(tmp_path, base):
    paths = [flood(tmp_path / f"RP_{years}.tif", years / 500 + 0.001, 0) for years in (100, 20)]
    draft = imported(*paths, base=base)
    assert unsettled(draft) == {"RP_100.tif:measure"} and draft.project.scenario.name == "100-year flood"
    (hazard,) = imported(flood(tmp_path / "RP_5.tif", 0.01, 0), paths[1], base=draft.project).project.hazards
    assert [(own.return_period, own.depth["1"]) for own in hazard.variants] == [(5, 0.01), (20, 0.041), (100, 0.201)]
    twice = imported(*paths, base=base, answers={"RP_20.tif:return_period": "100"})
    assert "the same return period" in said(twice.findings.problems)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("inunriver_2030_rp01000", (1000, "inunriver_2030")),
        ("FU_1in50", (50, "FU")),
        ("floodMapGL_rp100y", (100, "floodMapGL")),
        ("depth 500yr", (500, "depth")),
        ("HQ100", (100, "")),
        ("flood_2019", (0, "flood_2019")),
        ("district5", (0, "district5")),
    ],
)
def test_return_periods_in_names(name, expected):
    assert stated_period(name) == expected


def test_a_long_link_is_priced_only_where_it_is_flooded(tmp_path):
    roads = write_layer(tmp_path / "roads.gpkg", ["LINESTRING (0 0, 4000 0, 10000 0)"], name=["N1"])
    path = flood(tmp_path / "flood.tif", *[0] * 10, 0.5, *[0] * 10)
    whole, cut = imported(roads, path, answers={"cut_links": "no"}), imported(roads, path)
    assert losses(whole) == {"1": 1} and "priced for their whole length" in said(whole.findings.warnings)
    assert losses(cut) == {"1-2": 1}
    link, parts = whole.project.network.links["1"], cut.project.network.links
    assert 0.05 <= parts["1-2"].repair_cost / link.repair_cost <= 0.07
    for field in ("repair_cost", "free_flow_time", "cost"):
        assert sum(getattr(part, field) for part in parts.values()) == pytest.approx(getattr(link, field))


def test_a_georeferenced_image_lies_under_the_map(tmp_path):

    pixels = np.zeros((20, 40, 3), np.uint8)
    pixels[:10, :20], pixels[10:, 20:] = (200, 0, 0), (0, 0, 200)
    write_layer(tmp_path / "roads.gpkg", ROADS, "EPSG:4326")
    write_geotiff(tmp_path / "scan.tif", pixels, np.add(ORIGIN, (0, 1000)), photometric="rgb")
    world = f"100\n0\n0\n-100\n{ORIGIN[0] + 50}\n{ORIGIN[1] + 950}"
    write_files(tmp_path, scan__png=bytes(imagecodecs.png_encode(pixels)), scan__pgw=world)
    for name in ("scan.tif", "scan.png"):
        project = imported(tmp_path / "roads.gpkg", tmp_path / name, answers={"scan.png:crs": GRID}).project
        west, east = (project.network.path(project.network.links[key])[end] for key, end in (("1", 0), ("4", -1)))
        picture, shown = project.picture, imagecodecs.imread(project.picture.data)
        assert picture.top_left == pytest.approx((west[0], west[1] + 0.009), abs=1e-4)
        assert picture.width == pytest.approx(east[0] - west[0], rel=0.01)
        assert shown.shape[1] / shown.shape[0] == pytest.approx(2, rel=0.02)
        assert shown[5, 5, 0] > 190 and shown[-5, -5, 2] > 190 and shown[5, -5, :3].max() < 10


@pytest.mark.parametrize(
    ("roads", "raster", "wet", "closed"),
    [
        ("quelimane/roads.gpkg", "quelimane/flood_map.tif", 2009, 1866),  # 50 samples a cell miss one corner
        ("miami/roads.gpkg", "miami/RP_1.tif", 544, 240),
        ("miami/roads.gpkg", "miami/RP_20.tif", 1066, 962),
        ("miami/roads.gpkg", "miami/RP_100.tif", 1131, 1071),
    ],
)
def test_flooded_lines_of_public_data(shared, roads, raster, wet, closed):
    lines, depths = open_sources([shared / "data" / roads, shared / "data" / raster], {}).tables
    deepest = along_lines(depths.shapes, 0, depths.crs, lines.shapes, lines.crs, lambda: None).greatest
    assert ((deepest > 0).sum(), (deepest >= 0.3).sum()) == (wet, closed)


def test_miamis_three_maps_are_one_hazard(shared):
    (hazard,) = imported(shared / "data" / "miami").project.hazards
    assert (hazard.name, hazard.return_periods) == ("Flood", [1, 20, 100])
    common, rare, rarest = (len(variant.depth) for variant in hazard.variants)
    assert 0 < common < rare < rarest


def test_a_shakemap_keeps_both_accelerations_in_g(tmp_path):
    path = shakemap(tmp_path, 10, fields=("LAT", "MMI", "LON", "PGA", "PSA03", "PSA10"))
    (variant,) = imported(path, base=strung_out(11, 12)).project.hazards[0].variants
    assert (variant.pga, variant.sa) == ({"1": 0.4}, {"1": 0.25})
