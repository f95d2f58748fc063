"""How long imports at the limit take, and refusals beyond it: `python -m tests.benchmarks.importing [FOLDER]`.

The networks are synthetic square grids. Files are kept in FOLDER, if one is given, since writing them is slow.
"""

import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import osmium
import shapely
from openpyxl import Workbook
from osmium.osm import mutable
from pyogrio import raw

from engine.formats.files import MAX_UNPACKED_BYTES
from engine.model.network import MAX_LINKS
from tests.import_support import GRID, ORIGIN, csv_text, imported

SIDE = 500  # nodes


def write_grid(path, links):
    start = np.arange(links) // 2
    end = start + np.where(np.arange(links) % 2, SIDE, 1)
    if path.suffix in (".csv", ".xlsx"):
        rows = [["id", "from", "to", "capacity", "length (km)", "speed"]]
        rows += [[n, a, b, 900 + n % 700, 0.5, 60] for n, (a, b) in enumerate(np.c_[start, end].tolist())]
        if path.suffix == ".csv":
            path.write_text(csv_text(rows))
            return
        workbook = Workbook(write_only=True)
        sheet = workbook.create_sheet("links")
        for row in rows:
            sheet.append(row)
        workbook.save(path)
        return
    if path.suffix == ".pbf":
        with osmium.SimpleWriter(str(path)) as writer:
            for node in range(int(end.max()) + 1):
                writer.add_node(mutable.Node(id=node + 1, location=(node % SIDE / 200, node // SIDE / 200)))
            for way, ends in enumerate((np.c_[start, end] + 1).tolist(), start=1):
                writer.add_way(mutable.Way(id=way, nodes=ends, tags={"highway": "primary"}))
        return
    first = np.c_[start % SIDE, start // SIDE] * 500.0 + ORIGIN
    last = first + np.where((end - start == 1)[:, None], (500, 0), (0, 500))
    lines = shapely.to_wkb(shapely.linestrings(np.stack([first, (first + last) / 2 + 9, last], axis=1)))
    raw.write(str(path), lines, [np.arange(links)], ["id"], crs=GRID, geometry_type="LineString")


def write_swollen_archive(path, links):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("a.csv", "w") as a:
        for _ in range(MAX_UNPACKED_BYTES // 10**7 + 1):
            a.write(bytes(10**7))


def main(folder):
    suffixes = ("csv", "xlsx", "shp", "gpkg", "geojson", "pbf")
    cases = [(suffix, links) for links in (3000, MAX_LINKS, MAX_LINKS * 3 // 2) for suffix in suffixes]
    for suffix, links in [*cases, ("zip", 0)]:
        path = folder / f"roads{links}.{suffix}"
        if not path.exists():
            (write_swollen_archive if suffix == "zip" else write_grid)(path, links)
        started = time.process_time()
        draft = imported(path)
        outcome = draft.findings.problems[0] if draft.findings.problems else ", ".join(draft.summary)
        print(f"{path.name:22}{time.process_time() - started:6.1f} s of processor time  {outcome}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
