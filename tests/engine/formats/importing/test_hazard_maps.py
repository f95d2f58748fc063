import pytest

from engine.model.network import Link, Network, Node, Settings
from engine.model.project import Project
from tests.import_support import imported, said, write_files, write_layer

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
        {"LON": (west + i + 180) % 360 - 180, "LAT": lat, "MMI": 6 + i, "PGA": 40}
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
