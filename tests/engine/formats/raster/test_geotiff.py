import tracemalloc
import zipfile

import numpy as np
import pyproj
import pytest
import shapely
import tifffile

from engine.formats.files import file_at
from engine.formats.importing.opening import open_sources
from engine.formats.raster.geokeys import crs_of
from engine.formats.raster.opening import read_raster
from engine.formats.raster.sampling import along_lines
from tests.import_support import GRID, ORIGIN, said, write_files
from tests.raster_support import UTM, geotiff_tags, write_geotiff

X, Y = ORIGIN
CELLS = np.arange(1, 40 * 50 + 1).reshape(40, 50)


def opened(*paths):
    result = open_sources(paths, {})
    result.findings.raise_problems()
    (table,) = result.tables
    return table


def profile(table, lines, band=0, crs=GRID):
    return along_lines(table.shapes, band, table.crs or GRID, np.array(lines), crs, lambda: None)


def at(table, *points, **options):
    """The values at points in metres from ORIGIN."""
    lines = [shapely.LineString([ORIGIN + point, ORIGIN + point + 0.01]) for point in points]
    return profile(table, lines, **options).greatest.tolist()


CORNERS = ((50, -50), (4950, -50), (1750, -1750), (4950, -3950))


@pytest.mark.parametrize(
    ("kind", "layout"),
    [
        ("f4", {}),
        ("f8", {"compression": "lzw", "predictor": True, "rowsperstrip": 7}),
        ("i2", {"compression": "zlib", "predictor": True, "tile": (16, 32)}),
        ("u2", {"compression": "zstd", "tile": (16, 16), "bigtiff": True}),
        ("f4", {"compression": "lerc", "tile": (32, 32)}),
        ("i4", {"compression": "packbits", "byteorder": ">"}),
        ("f4", {"byteorder": ">", "rowsperstrip": 3}),
        ("f4", {"tile": (16, 16)}),
    ],
)
def test_any_packing_gives_the_same_values(tmp_path, kind, layout):
    table = opened(write_geotiff(tmp_path / "a.tif", CELLS.astype(kind), **layout))
    assert (table.crs, at(table, *CORNERS)) == (GRID, [1, 50, 868, 2000])


@pytest.mark.parametrize("layout", [{}, {"compression": "zlib", "tile": (16, 16)}])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_each_band_has_its_own_name_scale_and_offset(tmp_path, planes, layout):
    items = {"scale": 0.01, "offset": -1, "description": "depth", "unittype": "m"}
    metadata = "".join(f'<Item name="x" sample="1" role="{role}">{text}</Item>' for role, text in items.items())
    bands = np.stack([CELLS, 2 * CELLS], axis=-1 if planes == "contig" else 0).astype("i2")
    options = {"no_data": 100, "metadata": f"<GDALMetadata>{metadata}</GDALMetadata>", "planarconfig": planes}
    table = opened(write_geotiff(tmp_path / "a.tif", bands, **options, **layout))
    assert list(table.columns) == ["band 1", "depth (m)"]
    assert at(table, *CORNERS) == [1, 50, 868, 2000]
    assert at(table, *CORNERS, band=1) == pytest.approx([-0.98, np.nan, 16.36, 39], nan_ok=True)


@pytest.mark.parametrize(
    ("stored", "mark"),
    [
        (9999.9, "9999.9"),
        (np.nan, "nan"),
        (-3.402823e38, "-3.40282306073709653e+38"),
        (3.4e38, None),
        (np.nan, "1.#QNAN"),
    ],
)
def test_no_data_is_no_value_however_its_mark_is_rounded(tmp_path, stored, mark):
    table = opened(write_geotiff(tmp_path / "a.tif", np.array([[stored, 2]], "f4"), no_data=mark))
    assert at(table, (50, -50), (150, -50)) == pytest.approx([np.nan, 2], nan_ok=True)


def test_an_internal_mask_hides_cells(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(CELLS.astype("f4"), tile=(16, 16), extratags=geotiff_tags(ORIGIN, 100.0), metadata=None)
        file.write(CELLS > 1, tile=(16, 16), subfiletype=4, photometric="mask", metadata=None)
    assert at(opened(tmp_path / "a.tif"), *CORNERS[:2]) == pytest.approx([np.nan, 50], nan_ok=True)


def test_pixel_is_point_moves_the_cells_by_half(tmp_path):
    table = opened(write_geotiff(tmp_path / "a.tif", CELLS.astype("i2"), keys=UTM | {1025: 2}))
    assert at(table, (-49, 49), (49, -49), (51, -51)) == [1, 1, 52]


def test_a_rotated_raster(tmp_path):
    matrix = (0, 100, 0, X, 100, 0, 0, Y, 0, 0, 0, 0, 0, 0, 0, 1)  # rows run eastwards, columns northwards
    table = opened(write_geotiff(tmp_path / "a.tif", CELLS.astype("i2"), cell=None, matrix=matrix))
    assert at(table, (150, 250)) == [53]


def test_longitudes_may_count_to_360(tmp_path):
    table = opened(write_geotiff(tmp_path / "a.tif", [[1.0, 2, 3, 4]], (0, 45), 90.0, {1024: 2, 2048: 4326}))
    assert profile(table, [shapely.LineString([(-80, 25), (-79, 25)])], crs="EPSG:4326").greatest.tolist() == [4]


FEET = 1200 / 3937


@pytest.mark.parametrize(
    ("keys", "code", "place"),
    [
        ({2048: 4326, 3074: 16031}, 32631, (3.5, 45)),
        ({2048: 4277, 3075: 1, 3080: -2, 3081: 49, 3082: 4e5, 3083: -1e5, 3092: 0.9996012717}, 27700, (-1, 51)),
        ({2048: 4269, 3075: 11, 3078: 29.5, 3079: 45.5, 3080: -96, 3081: 23}, 5070, (-80, 26)),
        ({2048: 4171, 3075: 8, 3078: 49, 3079: 44, 3084: 3, 3085: 46.5, 3086: 7e5, 3087: 66e5}, 2154, (5, 43)),
        ({2050: 6258, 3075: 10, 3088: 10, 3089: 52, 3082: 4321e3, 3083: 321e4}, 3035, (14, 36)),
        ({2048: 4269, 3075: 1, 3076: 9003, 3080: -81, 3081: 24 + 1 / 3, 3082: 2e5 / FEET, 3092: 0.999941177},
         2236, (-80, 26)),
        ({3072: 26958, 3076: 9003}, 2236, (-80, 26)),
        ({2048: 4326, 3075: 15, 3081: -71, 3095: 0}, 3031, (166, -77)),
        ({3072: 32767, 3073: "ESRI PE String = " + pyproj.CRS("ESRI:54009").to_wkt("WKT1_ESRI")},
         "ESRI:54009", (43, 11)),
        ({1024: 2, 2048: 32767, 2057: 6378137.0, 2059: 298.257223563}, 4326, (43, 11)),
    ],
)  # fmt: skip
def test_a_system_that_is_spelt_out_places_points_as_its_code_does(keys, code, place):
    own, named = (pyproj.Transformer.from_crs(4326, crs, always_xy=True) for crs in (crs_of({1024: 1} | keys), code))
    assert own.transform(*place) == pytest.approx(named.transform(*place), abs=0.05)


@pytest.mark.parametrize("keys", [{}, {1024: 1, 2048: 4326}, {1024: 1, 2048: 4326, 3075: 99}, {3072: 7}, {2057: "a"}])
def test_an_incomplete_system_is_none(keys):
    assert crs_of(keys) == ""


def test_a_world_file_and_its_fellows_place_a_plain_tiff_in_a_zip_too(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", CELLS.astype("i2"))
    assert "Put its world file beside it" in said(open_sources([tmp_path / "a.tif"], {}).findings.problems)
    band = '<PAMRasterBand band="1"><NoDataValue>50</NoDataValue><Scale>2</Scale></PAMRasterBand>'
    world = f"100,0\n0\n0\n-100,0\n{X + 50}\n{Y - 50}\n"
    write_files(
        tmp_path,
        a__tfw=world,
        a__prj=pyproj.CRS(GRID).to_wkt("WKT1_ESRI"),
        a__tif__aux__xml=f"<PAMDataset>{band}</PAMDataset>",
    )
    files = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    for table in (opened(tmp_path / "a.tif"), opened(*files), opened(tmp_path / "all.zip")):
        assert (table.crs, at(table, *CORNERS)) == (GRID, pytest.approx([2, np.nan, 1736, 4000], nan_ok=True))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a__asc", f"ncols 3\nnrows 2\nxllcorner {X}\nyllcorner {Y - 200}\ncellsize 100\n"
                   "NODATA_value -1\n1 -1 3\n4 5 .5\n"),
        ("a__txt", f"NCOLS\t3\r\nNROWS\t2\r\nXLLCENTER {X + 50}\r\nYLLCENTER {Y - 150}\r\n"
                   "DX 100,0\r\nDY 100\r\n1,0 -9999\r\n3 4 5 0,5"),
    ],
)  # fmt: skip
def test_an_ascii_grid(tmp_path, name, text, monkeypatch):
    monkeypatch.setattr("engine.formats.raster.ascii_grid.BLOCK_BYTES", 6)  # so that numbers straddle the reads
    table = opened(write_files(tmp_path, **{name: text}))
    assert at(table, (50, -50), (150, -50), (250, -150)) == pytest.approx([1, np.nan, 0.5], nan_ok=True)


@pytest.mark.parametrize("seed", range(6))
def test_every_cell_that_a_line_crosses_counts_and_no_other(tmp_path, seed, monkeypatch):
    monkeypatch.setattr("engine.formats.raster.sampling._BATCH_CELLS", 50)
    draw = np.random.default_rng(seed)
    cells = draw.normal(size=(20, 90))
    table = opened(write_geotiff(tmp_path / "a.tif", cells, tile=(16, 16)))
    lines = shapely.linestrings(ORIGIN + draw.uniform((-900, -2500), (9900, 500), (12, 3, 2)))
    rows, columns = np.indices(cells.shape).reshape(2, -1)
    boxes = shapely.box(X + 100 * columns, Y - 100 * rows - 100, X + 100 * columns + 100, Y - 100 * rows)
    found = profile(table, lines)
    for index, line in enumerate(lines):
        lengths = shapely.length(shapely.intersection(line, boxes))
        met = cells.ravel()[lengths > 0]
        expected = (met.min(), met.max()) if len(met) else (np.nan, np.nan)
        assert (found.least[index], found.greatest[index]) == pytest.approx(expected, nan_ok=True)
        assert found.positive_share[index] == pytest.approx(lengths[cells.ravel() > 0].sum() / line.length)


def test_one_huge_strip_is_read_by_windows(tmp_path):
    tags = geotiff_tags(ORIGIN, 1.0)
    cells = tifffile.memmap(tmp_path / "a.tif", shape=(8000, 8000), dtype="f4", extratags=tags, metadata=None)
    cells[7000, 7000] = 2.5
    del cells
    tracemalloc.start()
    table = read_raster(file_at(tmp_path / "a.tif"), ())
    found = profile(table, [shapely.LineString([(X + 0.5, Y - 0.5), (X + 7999.5, Y - 7999.5)])])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.greatest.tolist() == [2.5] and peak < 30e6


def test_files_past_the_limits_or_cut_short_are_refused_on_opening(tmp_path, monkeypatch):
    whole = write_geotiff(tmp_path / "whole.tif", CELLS.astype("f8"), compression="zlib").read_bytes()
    header = "ncols 900000000\nnrows 900000000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2"
    write_files(tmp_path, short__tif=whole[:-40], vast__asc=header)
    monkeypatch.setattr("engine.formats.raster.geotiff.MAX_BLOCK_BYTES", 10_000)
    assert "as a tiled GeoTIFF" in said(open_sources([tmp_path / "whole.tif"], {}).findings.problems)
    monkeypatch.undo()
    problems = said(open_sources([tmp_path], {}).findings.problems)
    assert "short.tif is damaged or incomplete" in problems and "vast.asc is damaged or incomplete" in problems


def test_a_gis_may_have_placed_it_anew(tmp_path):
    path = write_geotiff(tmp_path / "a.tif", CELLS.astype("i2"), (0, 0), keys={1024: 2, 2048: 4326})
    stated = f"<SRS>{GRID}</SRS><GeoTransform>{X}, 100, 0, {Y}, 0, -100</GeoTransform>"
    write_files(tmp_path, a__tif__aux__xml=f"<PAMDataset>{stated}</PAMDataset>")
    assert at(opened(path), *CORNERS) == [1, 50, 868, 2000]
