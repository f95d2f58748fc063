"""Memory and time to lay synthetic floods of 2 GB over a national network: `python -m tests.benchmarks.rasters`.

Each import runs in a process of its own, whose peak memory is reported. Linux only.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tifffile

from tests.import_support import ORIGIN, imported, write_layer
from tests.raster_support import geotiff_tags

SIDE, CELL, TILE = 23_040, 10.0, 512  # 2.1 GB of float32, 230 km across
SPACING = 4600  # metres between the roads of a square grid


def depths(top, left, rows, columns):
    y, x = np.ogrid[top : top + rows, left : left + columns]
    return np.maximum(0, np.sin(x / 700, dtype="f4") * np.cos(y / 900, dtype="f4") - 0.6).round(2)


def write_flood(path, tiled):
    tags = geotiff_tags(ORIGIN, CELL)
    if tiled:
        tiles = (depths(top, left, TILE, TILE) for top in range(0, SIDE, TILE) for left in range(0, SIDE, TILE))
        layout = {"tile": (TILE, TILE), "compression": "zstd", "metadata": None, "maxworkers": 1}
        tifffile.imwrite(path, tiles, shape=(SIDE, SIDE), dtype="f4", extratags=tags, **layout)
        return
    start, _ = tifffile.imwrite(path, shape=(SIDE, SIDE), dtype="f4", extratags=tags, metadata=None, returnoffset=True)
    with path.open("r+b") as file:
        file.seek(start)
        for top in range(0, SIDE, TILE):
            file.write(depths(top, 0, TILE, SIDE).tobytes())


def write_roads(path):
    marks = range(SPACING // 2, int(SIDE * CELL) - SPACING, SPACING)
    steps = ((SPACING, 0), (0, SPACING))
    lines = [f"LINESTRING ({x} {-y}, {x + dx} {-y - dy})" for x in marks for y in marks for dx, dy in steps]
    write_layer(path, lines, "EPSG:4326", n=list(range(len(lines))))
    print(f"{len(lines):,} links, {len(lines) * SPACING / 1000:,.0f} km")


def measure(*paths):
    started = time.process_time()
    draft = imported(*map(Path, paths))
    draft.findings.raise_problems()
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    seconds, damaged = time.process_time() - started, len(draft.project.scenario.losses)
    print(f"{Path(paths[-1]).name:18}{peak:6.0f} MB {seconds:6.1f} s of processor time, {damaged:,} links damaged")


def main(folder):
    write_roads(folder / "roads.gpkg")
    for name, tiled in (("flood_plain.tif", False), ("flood_tiled.tif", True)):
        write_flood(folder / name, tiled)
        subprocess.run([sys.executable, "-m", __spec__.name, folder / "roads.gpkg", folder / name], check=True)
        (folder / name).unlink()


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*sys.argv[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
