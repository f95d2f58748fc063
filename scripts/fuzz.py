"""Coverage-guided fuzzing of the file readers: `python scripts/fuzz.py [SECONDS [TARGET ...]]`, on Linux.

It needs the `fuzz` extra. Each target starts from small valid files, and may end only in a result or in an
`InputError`. An input that ends otherwise is saved as build/fuzz/TARGET-*, and `python scripts/fuzz.py FILE` runs it
again.
"""

import contextlib
import io
import json
import logging
import random
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FINDS = ROOT / "build" / "fuzz"
NEXT_FILE = b"\n~~\n"  # between the files of one input

_WORDS = (
    "nan inf -1 0  1e15 1e308 1e-308 99999999999999999999 % ; , EMPTY POINT POLYGON Total length speed lanes oneway"
)
_LINKS = b"id,from,to,capacity,free_flow_time,cost,repair_cost,two_way\na,P,J,900,1.5,2,10,yes\nb,J,W,800,2,3,20,no\n"
_NODES = b"id,kind,x,y,name\nP,port,3.001,45.001,Quay\nJ,junction,3.011,45.002,\nW,warehouse,3.021,45.003,Town\n"
_SETTINGS = b"setting,value\nvalue_of_time,10\nalpha,0.15\nbeta,4\ncrs,EPSG:4326\n"
_TNTP = (
    b"<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
    b"~ init_node term_node capacity length free_flow_time b power speed toll link_type ;\n"
    b"1 3 900 6 6 0.15 4 0 0 1 ;\n3 2 800 4 4 0.15 4 0 0 1 ;\n",
    b"<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 50\n<END OF METADATA>\nOrigin 1\n 2 : 50.0;\n",
    b"node x y ;\n1 0 0 ;\n2 9 0 ;\n3 4 1 ;\n",
)
_KML = (
    b"<kml><Folder><name>a</name><Placemark><ExtendedData><Data name='depth'><value>0.2</value></Data></ExtendedData>"
    b"<Polygon><outerBoundaryIs><LinearRing><coordinates>3,45 3.1,45 3,45.1 3,45</coordinates></LinearRing>"
    b"</outerBoundaryIs></Polygon></Placemark></Folder></kml>"
)
_GRID = b"ncols 3\nnrows 2\nxllcorner 3\nyllcorner 44.99\ncellsize 0.01\nNODATA_value -1\n0.1 -1 3\n4 5 .5\n"


def _files(folder: Path, names: tuple[str, ...], data: bytes) -> list[Path]:
    for name, content in zip(names, [*data.split(NEXT_FILE), *[b""] * len(names)], strict=False):
        (folder / name).write_bytes(content)
    return [folder / name for name in names]


def _edited(document: bytes, edits: bytes) -> bytes:
    """Every three bytes replace one value, since few changes of raw bytes leave JSON well formed."""
    content = json.loads(document)
    slots, waiting = [], [content]
    while waiting:
        holder = waiting.pop()
        for key in list(holder) if isinstance(holder, dict) else range(min(len(holder), 3)):
            slots.append((holder, key))
            waiting += [holder[key]] if isinstance(holder[key], dict | list) else []
    odd = (None, True, -1, 0, 2, 0.5, 1e308, 10**400, float("nan"), "", "{x}", [], [[]], [1, 2], {}, {"a": {}})
    for slot, choice in struct.iter_unpack("<HB", edits[: len(edits) // 3 * 3]):
        holder, key = slots[slot % len(slots)]
        holder[key] = odd[choice % len(odd)]
    return json.dumps(content).encode()


def _tiff(no_data: bytes) -> bytes:
    import numpy as np
    import tifffile

    keys = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)
    metadata = '<GDALMetadata><Item sample="0" role="scale">0.5</Item></GDALMetadata>'
    tags = [(33550, "d", 3, (0.01, 0.01, 0)), (33922, "d", 6, (0, 0, 0, 3, 45.01, 0)), (34735, "H", 16, keys)]
    file, cells = io.BytesIO(), np.arange(12, dtype="f4").reshape(3, 4) / 9
    tags += [(42113, "s", 0, no_data), (42112, "s", 0, metadata)]
    tifffile.imwrite(file, cells, extratags=tags, photometric="minisblack", compression="lzw" if no_data else None)
    return file.getvalue()


def targets(folder: Path) -> dict[str, tuple[Callable[[bytes], object], list[bytes]]]:
    """By name: what reads an input, and the inputs to start from."""
    from engine.formats.findings import InputFindings
    from engine.formats.gis.features import known_crs
    from engine.formats.importing.unattended import import_files
    from engine.formats.project_file import read_project, write_project
    from engine.formats.raster.geokeys import crs_of, read_geokeys
    from engine.formats.sources import load
    from engine.formats.tables.delimited import read_delimited
    from engine.formats.tables.reading import Reading
    from engine.model.errors import InputError

    def importing(*names: str, base: object = None) -> Callable[[bytes], object]:
        return lambda data: import_files(_files(folder, names, data), base)  # type: ignore[arg-type]

    def tables(data: bytes) -> None:
        with contextlib.suppress(InputError):
            importing(*table_names)(data)
        load(folder)

    def cells(data: bytes) -> None:
        """The parser alone, which gets through far more inputs than a whole import does."""
        table = read_delimited(data.decode(errors="replace"), "a.csv", "a")
        for heading in table.columns:
            reading = Reading(table, {"capacity": heading}, InputFindings())
            reading.numbers("capacity", units={"km": 1.0, "m": 0.001})
            reading.shares("capacity")

    def keys(data: bytes) -> None:
        directory, doubles, text, *_ = [*data.split(NEXT_FILE), b"", b""]
        shorts = struct.unpack_from(f"<{len(directory) // 2}H", directory)
        numbers = struct.unpack_from(f"<{len(doubles) // 8}d", doubles)
        known_crs(crs_of(read_geokeys(shorts, numbers, text.decode("latin1"))), "a.tif", InputFindings())

    def project(data: bytes) -> None:
        read_project(_files(folder, ("a.portmend",), data if data[:1] == b"{" else _edited(solved, data))[0])

    table_names = ("links.csv", "nodes.csv", "demand.csv", "settings.csv")
    plain = NEXT_FILE.join([_LINKS, _NODES, b"origin,destination,volume\nP,W,50\n", _SETTINGS])
    base = import_files(_files(folder, table_names, plain)).project
    untidy = plain.replace(b"origin,destination,volume\nP,W,50", b"from \\ to;W;Total\nP;1.200,5;1.200,5")
    shapes = b'id,geometry\n1,"LINESTRING (3.001 45, 3.01 45.01)"\n2,"MULTILINESTRING Z ((3.01 45.01 0, 3.02 45 1))"\n'
    directory = (1, 1, 0, 7, 1024, 0, 1, 1, 2048, 0, 1, 4326, 3073, 34737, 4, 0, 3075, 0, 1, 11, 3076, 0, 1, 9002)
    directory += (3078, 34736, 1, 0, 3079, 34736, 1, 1)
    geokeys = NEXT_FILE.join([struct.pack("<32H", *directory), struct.pack("<2d", 20, 40), b"abc|"])
    write_project(import_files(_files(folder, ("depth.asc",), _GRID), base).project, folder / "a.portmend")
    saved, solved = (
        (folder / "a.portmend").read_bytes(),
        (ROOT / "tests/engine/formats/version_1.portmend").read_bytes(),
    )
    return {
        "tntp": (importing("a_net.tntp", "a_trips.tntp", "a_node.tntp"), [NEXT_FILE.join(_TNTP)]),
        "wkt": (importing("roads.csv"), [shapes]),
        "tables": (tables, [plain, untidy]),
        "cells": (cells, [_LINKS, b'sep=;\nTitle\n\na;b (km)\n"1.200,5";30 m\n80%;$9\nTotal;1e3\n* A note here']),
        "geokeys": (keys, [geokeys]),
        "geotiff": (importing("flood.tif", base=base), [_tiff(b""), _tiff(b"-9999")]),
        "grid": (importing("flood.asc", base=base), [_GRID]),
        "kml": (importing("flood.kml", base=base), [_KML]),
        "project": (project, [saved, b"a"]),
    }


def run_target(name: str, arguments: list[str]) -> None:
    import atheris

    with tempfile.TemporaryDirectory() as scratch:
        folder, corpus = Path(scratch, "files"), Path(scratch, "corpus")
        for path in (folder, corpus):
            path.mkdir()
        with atheris.instrument_imports(include=["engine"]):
            read, seeds = targets(folder)[name]
            from engine.model.errors import InputError

            for number, seed in enumerate(seeds):
                read(seed)  # a seed that is refused would leave most of its reader unexplored
                (corpus / str(number)).write_bytes(seed)

        def one_input(data: bytes) -> None:
            with contextlib.suppress(InputError):
                read(data)

        def mutated(data: bytes, most: int, seed: int) -> bytes:
            """Half of the changes swap a whole value, which bytes changed at random seldom manage."""
            draw, values = random.Random(seed), list(re.finditer(rb"[\w.-]+", data))
            if values and draw.random() < 0.5 and name not in ("geokeys", "geotiff"):
                old, new = draw.choice(values), draw.choice([draw.choice(values)[0], *_WORDS.encode().split(b" ")])
                return (data[: old.start()] + new + data[old.end() :])[:most]
            changed: bytes = atheris.Mutate(data, most)
            # Guessing a code page takes longer than all the rest, so few texts are left to need it.
            plain = name in ("tntp", "wkt", "tables") and draw.random() < 0.97
            return changed.decode(errors="ignore").encode() if plain else changed

        again = bool(arguments) and Path(arguments[0]).is_file()
        options = [
            f"-artifact_prefix={FINDS / name}-",
            "-timeout=30",
            "-rss_limit_mb=1500",
            "-print_final_stats=1",
        ]
        atheris.Setup(
            [sys.argv[0], *options, *arguments, *([] if again else [str(corpus)])], one_input, custom_mutator=mutated
        )
        atheris.Fuzz()


def main(arguments: list[str]) -> int:
    sys.path.insert(0, str(ROOT))
    logging.disable()
    FINDS.mkdir(parents=True, exist_ok=True)
    if arguments[:1] == ["--target"]:
        run_target(arguments[1], arguments[2:])
    elif arguments and Path(arguments[0]).is_file():
        run_target(Path(arguments[0]).name.partition("-")[0], arguments)
    seconds, failures = arguments[0] if arguments else "30", 0
    for name in arguments[1:] or ("tntp", "wkt", "tables", "cells", "geokeys", "geotiff", "grid", "kml", "project"):
        command = [sys.executable, __file__, "--target", name, f"-max_total_time={seconds}"]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        lines = (run.stdout + run.stderr).splitlines()
        progress = [line for line in lines if line.startswith("#") and "cov:" in line]
        print(name, "FAILED" if run.returncode else "passed", *progress[-1:], flush=True)
        if run.returncode:
            failures += 1
            print("\n".join(line for line in lines if not line.startswith(("#", "INFO", "stat::")))[-4000:])
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
