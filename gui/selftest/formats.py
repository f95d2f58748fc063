"""Checks of the readers that bring native libraries of their own, on small synthetic files."""

from pathlib import Path
from typing import Any

from engine.formats.tables.table import InputTable
from engine.resource_files import RESOURCES
from gui.selftest.libraries import FOREIGN_NAME, opened_tables
from gui.selftest.verdict import require

# Nothing in the program writes these two formats. Each file has one link, with FOREIGN_NAME and a capacity of 700.5.
WORKBOOKS = (RESOURCES / "selftest" / "links.xls", RESOURCES / "selftest" / "links.ods")

_ROAD = ((3.0, 45.0), (3.01, 45.0))  # longitudes and latitudes
_GEOTIFF_TAGS = [  # cells of 100 m, a corner, and UTM zone 31 north
    (33550, "d", 3, (100, 100, 0)),
    (33922, "d", 6, (0, 0, 0, 500_000, 5_000_000, 0)),
    (34735, "H", 12, (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32631)),
]
_KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>{name}</name>
<LineString><coordinates>{points}</coordinates></LineString></Placemark></kml>"""


def workbooks_and_matrices(folder: Path) -> None:
    import h5py

    for path in WORKBOOKS:
        (table,) = opened_tables(path)
        require(_cells(table, "name", "capacity") == [[FOREIGN_NAME], [700.5]], f"{path.name} was misread.")
    path = folder / f"{FOREIGN_NAME}.omx"
    with path.open("wb+") as stream, h5py.File(stream, "w") as file:
        file.create_dataset("data/trucks", data=[[0.0, 2.5], [0.0, 0.0]], compression="gzip", shuffle=True)
        file["lookup/zone"] = [b"Port", b"Town"]
    (table,) = opened_tables(path)
    require(_cells(table, "origin", "destination", "volume") == [["Port"], ["Town"], [2.5]], "A matrix was misread.")


def roads(folder: Path) -> None:
    import numpy as np
    import shapely
    from pyogrio import raw

    road = shapely.LineString(_ROAD)
    paths = [folder / f"roads.{suffix}" for suffix in ("gdb", "tab", "kml", "osm.pbf")]
    for path, driver in zip(paths, ("OpenFileGDB", "MapInfo File"), strict=False):
        layer = shapely.to_wkb([road]), [np.array([FOREIGN_NAME], dtype=object)], ["name"]
        raw.write(str(path), *layer, driver=driver, geometry_type="LineString", crs="EPSG:4326", encoding="UTF-8")
    paths[2].write_text(_KML.format(name=FOREIGN_NAME, points=" ".join(f"{x},{y}" for x, y in _ROAD)), "utf-8")
    _write_osm(paths[3])
    for path in paths:
        table = opened_tables(path)[0]
        require(_cells(table, "name") == [[FOREIGN_NAME]], f"The road in {path.name} has lost its name.")
        require(shapely.hausdorff_distance(table.shapes[0], road) < 1e-5, f"The road in {path.name} has moved.")


def rasters(folder: Path) -> None:
    """Every compression, since each loads its own library when it is first met."""
    import imagecodecs
    import numpy as np
    import tifffile

    depths = np.arange(32 * 32, dtype=np.float32).reshape(32, 32) / 8
    photograph = np.full((32, 32, 3), 120, np.uint8)
    for compression in ("lzw", "deflate", "packbits", "lerc", "lzma", "zstd", "jpeg", "webp"):
        lossy, path = compression in ("jpeg", "webp"), folder / f"{FOREIGN_NAME} {compression}.tif"
        cells: Any = photograph if lossy else depths
        options: Any = {"compression": compression, "predictor": compression == "deflate", "extratags": _GEOTIFF_TAGS}
        tifffile.imwrite(path, cells, tile=(16, 16), **options)
        (table,) = opened_tables(path)
        with table.shapes.open() as read:
            found = table.shapes.values_at(read, np.array([20]), np.array([5]), [0], lambda: None).item()
        right = abs(found - 120) <= 2 if lossy else found == depths[20, 5]
        require(right and "32631" in table.crs, f"A GeoTIFF packed with {compression} was misread.")
    require(np.array_equal(imagecodecs.png_decode(imagecodecs.png_encode(photograph)), photograph), "PNG was misread.")
    # In CCITT's group 4, a single 1 stands for a row like the one above it, and the first has a white one above.
    blank = imagecodecs.ccittfax4_decode(b"\xff", 8, 8)
    require(blank.shape == (8, 8) and not blank.any(), "A mask packed with CCITT was misread.")


def _write_osm(path: Path) -> None:
    import osmium
    from osmium.osm import mutable

    with osmium.SimpleWriter(path) as writer:
        for number, point in enumerate(_ROAD, 1):
            writer.add_node(mutable.Node(id=number, location=point))
        writer.add_way(mutable.Way(id=1, nodes=[1, 2], tags={"highway": "primary", "name": FOREIGN_NAME}))


def _cells(table: InputTable, *columns: str) -> list[list[Any]]:
    return [list(table.columns[name].cells) for name in columns]
