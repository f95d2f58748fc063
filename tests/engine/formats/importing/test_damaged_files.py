"""Whatever a file holds, the result is a network or a clear message."""

import json
import os
import random
import re
import zipfile

import pytest

from engine.formats import codec
from engine.formats.sources import load, load_damage, write_network
from engine.formats.tables.fields import FIELDS
from engine.model.errors import InputError
from tests.import_support import NETWORK, TABLES, imported, said, write_files, write_layer

ROUNDS = int(os.environ.get("PORTMEND_FUZZ_ROUNDS", "40"))
SCRAPS = [
    *(b"", b",", b";", b'"', b"\n", b"\r", b"\t", b"\0", b"\xff", b"-", b"%", b"0", b"1e308", b"1e-320", b"9" * 400),
    *(
        b"nan",
        b"inf",
        b"Total",
        b"null",
        b"[]",
        b"{}",
        b"(",
        b"1,200",
        b"LINESTRING (0 0, 0 0)",
        b"id",
        b" min",
        b" mph",
        b"\nSubtotal\n",
        b"\n\nSource: a\n",
        b"\xe2\x80\xa8",
    ),
]
GRID = """<shakemap_grid><grid_field index="1" name="LON"/><grid_field index="2" name="LAT"/>
<grid_field index="3" name="MMI"/><grid_data>2 46 7\n4 46 8\n2 45 9\n4 45 7</grid_data></shakemap_grid>"""
GRAPH = """<graphml><key id="k" attr.name="length"/><graph><node id="a"/><node id="b"/>
<edge source="a" target="b"><data key="k">2</data></edge></graph></graphml>"""


def spoiled(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        same_size = rng.random() < 0.4
        scrap = rng.randbytes(1) if same_size else rng.choice(SCRAPS)
        data = data[:start] + scrap + data[start + (1 if same_size else rng.choice([0, 1, 2, 5, 20, len(data)])) :]
    return data


def tables(folder):
    write_files(folder, **TABLES, damage="link,loss\nL1,0.5\nL2,80%", od="from \\ to,007,Port\nPort,5,\n007,1.5,2")


def gmns(folder):
    layers(folder / "layers")
    write_network(imported(folder / "layers").project.network, folder, "gmns")
    (folder / "settings.csv").unlink()


def workbook(folder):
    write_network(NETWORK, folder / "network.xlsx", "workbook")


def layers(folder, suffix="geojson"):
    write_files(folder, grid__xml=GRID, flows="origin,destination,volume\nQuay,West,5", counts="id,lanes\n1,2\n2,1")
    lines = ["LINESTRING (0 0, 500 9, 1000 0)", "MULTILINESTRING ((1000 0, 2000 0), (500 9, 500 900))"]
    write_layer(
        folder / f"roads.{suffix}", lines, id=[1, 2], speed=[50.0, 80.0], length=[1.0, 2.0], oneway=["no", "yes"]
    )
    write_layer(folder / f"ports.{suffix}", ["POINT (0 5)"], "EPSG:4326", name=["Quay"])
    write_layer(folder / f"flood.{suffix}", ["POLYGON ((1 -9, 90 -9, 90 9, 1 -9))"], depth=[0.2])
    write_layer(folder / f"zones.{suffix}", ["POLYGON ((1900 -9, 2100 -9, 2000 9, 1900 -9))"], name=["West"])


KINDS = {
    "tables": tables,
    "gmns": gmns,
    "workbook": workbook,
    "geojson": layers,
    "shapefile": lambda folder: layers(folder, "shp"),
    "geopackage": lambda folder: layers(folder, "gpkg"),
    "graphml": lambda folder: write_files(folder, roads__graphml=GRAPH),
}


def check(draft):
    assert bool(draft.findings.problems) != bool(draft.project)
    if draft.project:
        json.dumps(codec.encode(draft.project), allow_nan=False)  # it can be saved


@pytest.mark.parametrize("kind", KINDS)
def test_a_spoiled_file_gives_a_project_or_problems(tmp_path, kind):
    KINDS[kind](tmp_path)
    imported(tmp_path).findings.raise_problems()
    paths, rng = sorted(path for path in tmp_path.iterdir() if path.is_file()), random.Random(kind)
    for _ in range(ROUNDS):
        path = rng.choice(paths)
        original = path.read_bytes()
        path.write_bytes(spoiled(original, rng))
        check(imported(*paths))
        path.write_bytes(original)


def test_a_workbook_spoiled_inside_gives_a_project_or_problems(tmp_path):
    """Spoiling the file itself seldom gets past the archive's checksums."""
    workbook(tmp_path)
    with zipfile.ZipFile(tmp_path / "network.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    rng = random.Random(0)
    for _ in range(ROUNDS):
        name = rng.choice([name for name in parts if "sheet" in name or "Strings" in name])
        texts = list(re.finditer(rb"(?<=>)[^<]+|(?<= r=\")\w+", parts[name]))
        text = rng.choice(texts)
        changed = parts[name][: text.start()] + spoiled(text[0], rng) + parts[name][text.end() :]
        with zipfile.ZipFile(tmp_path / "network.xlsx", "w") as archive:
            for other, data in (parts | {name: changed}).items():
                archive.writestr(other, data)
        check(imported(tmp_path))


def test_spoiled_tables_load_or_are_refused(tmp_path):
    tables(tmp_path)
    paths, rng, refused = sorted(tmp_path.iterdir()), random.Random(0), 0
    for _ in range(10 * ROUNDS):
        path = rng.choice(paths)
        original = path.read_bytes()
        path.write_bytes(spoiled(original, rng))
        try:
            losses = load_damage(tmp_path / "damage.csv", load(tmp_path).network).losses
            assert all(0 <= loss <= 1 for loss in losses.values())
        except InputError as error:
            assert ".csv" in str(error)
            refused += 1
        path.write_bytes(original)
    assert 0 < refused < 10 * ROUNDS


@pytest.mark.parametrize("kind", ["tables", "gmns", "geojson"])
def test_any_choice_of_roles_and_columns_gives_a_project_or_problems(tmp_path, kind):
    KINDS[kind](tmp_path)
    plain, rng = imported(tmp_path), random.Random(kind)
    for _ in range(2 * ROUNDS):
        source = rng.choice(plain.sources)
        role = rng.choice([source.role, rng.choice(source.possible_roles)])
        fields = rng.sample(FIELDS.get(role, ()), min(rng.randint(0, 4), len(FIELDS.get(role, ()))))
        columns = {field.name: rng.choice(["", *source.table.columns]) for field in fields}
        questions = rng.sample(list(plain.findings.questions.values()), min(2, len(plain.findings.questions)))
        answers = {q.key: rng.choice([*q.options] or ["", "0", "1e9", "4326", "x"]) for q in questions}
        check(imported(tmp_path, roles={source.name: role}, columns={source.name: columns}, answers=answers))


def test_an_unknown_coordinate_system_in_the_settings_is_a_problem(tmp_path):
    write_files(tmp_path, nodes="id,x,y\nA,3.001,45.001", settings="setting,value\ncrs,EPSG:4x")
    assert "'EPSG:4x' is not a known coordinate system" in said(imported(tmp_path).findings.problems)
