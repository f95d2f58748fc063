"""Checks that put the other native libraries to the work that Portmend has for them."""

from dataclasses import replace
from pathlib import Path

import engine
from engine.formats.tables.table import InputTable
from engine.model import edits
from engine.model.project import Project
from gui.selftest.verdict import require, require_near

FOREIGN_NAME = "Склад 大连"


def named_example() -> Project:
    return edits.change_nodes(engine.load("example"), ["Warehouse 4"], name=FOREIGN_NAME)


def opened_tables(path: Path) -> tuple[InputTable, ...]:
    """As an import reads them."""
    from engine.formats.importing.opening import open_sources

    opened = open_sources([path], {})
    opened.findings.raise_problems()
    return opened.tables


def numerics() -> None:
    import numpy as np
    from scipy import linalg, sparse, spatial, special
    from scipy.sparse.linalg import spilu

    from engine.model.node_placement import automatic_positions

    matrix, ones = np.eye(200) + 1, np.ones(200)  # large enough for BLAS to use its own code for this processor
    for library, solution in (
        ("numpy", np.linalg.inv(matrix) @ ones),
        ("scipy", linalg.solve(matrix, ones)),
        ("SuperLU", spilu(sparse.csc_array(matrix), drop_tol=0).solve(ones)),
    ):
        require_near(solution.sum(), 200 / 201, 1e-9, f"The sum of a linear system's solution by {library}")
    require_near(special.stdtrit(10, 0.975), 2.228139, 1e-6, "Student's t")
    network = engine.load("coast").network
    points = np.array(list(automatic_positions(network).values()))
    distances, _ = spatial.cKDTree(points).query(points, 2)
    require(len(points) == len(network.nodes) and distances[:, 1].min() > 0, "The layout does not keep nodes apart.")


def tables(folder: Path) -> None:
    from charset_normalizer import from_bytes
    from defusedxml import ElementTree

    from engine.formats.sources import write_network

    network = named_example().network
    write_network(network, folder / f"{FOREIGN_NAME}.xlsx", "workbook")
    write_network(network, folder / FOREIGN_NAME, "tables")
    for path in (folder / f"{FOREIGN_NAME}.xlsx", folder / FOREIGN_NAME):
        require(engine.load(path).network == network, f"{path.name} does not read back as it was written.")
    text = "Мост через реку разрушен, и грузы идут из порта на склад в объезд."
    require(str(from_bytes(text.encode("cp1251")).best()) == text, "A Windows code page was not recognised.")
    require(ElementTree.fromstring("<a>大连</a>".encode()).text == "大连", "XML was misread.")


def layers(folder: Path) -> None:
    import numpy as np
    import shapely
    from pyogrio import raw

    from engine.formats.gis.projection import lengths_km, transform
    from engine.formats.result_layers import write_layers
    from engine.presentation.plans.states import only_state
    from engine.presentation.plans.workbook import traffic_tables

    # A UTM zone's central meridian lies at 500 km east, and a degree of the equator is 111.319 km long.
    (east, _), *_ = transform(np.array([[3.0, 45.0]]), "EPSG:4326", "EPSG:32631")
    require_near(east, 500_000, 1e-3, "The easting of a central meridian")
    require_near(lengths_km([[(0, 0), (1, 0)]], "EPSG:4326")[0], 111.319, 1e-3, "A degree of the equator")
    road = shapely.LineString([(0, 1), (9, 1)])
    require_near(shapely.box(0, 0, 4, 4).intersection(road).length, 4, 1e-9, "The length of a road inside an area")

    network = named_example().network
    network = replace(network, settings=replace(network.settings, crs="EPSG:32631"))
    package, shapefile = folder / f"{FOREIGN_NAME}.gpkg", folder / f"{FOREIGN_NAME}.shp"
    links, service = traffic_tables(network, only_state(engine.assign(network)))
    write_layers(network, links.sheet(), service.sheet(), package)
    shapes, names = shapely.to_wkb([road]), [np.array([FOREIGN_NAME], dtype=object)]
    raw.write(str(shapefile), shapes, names, ["name"], geometry_type="LineString", crs="EPSG:32631", encoding="UTF-8")
    for path in (package, shapefile):
        placed = [table for table in opened_tables(path) if "32631" in table.crs]
        named = any(FOREIGN_NAME in column.cells for table in placed for column in table.columns.values())
        require(named, f"{path.name} does not read back with its names and its coordinate system.")
