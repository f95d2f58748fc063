"""Open Matrix (OMX) files: matrices between zones, in HDF5."""

import re
from typing import Any

import numpy as np

from engine.formats.files import File, require_table_size
from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.streams import open_stream
from engine.formats.tables.table import InputColumn, InputTable, as_text, tidy
from engine.language.text import listing, tr
from engine.model.errors import Cancelled, InputError

_FREIGHT = re.compile(r"truck|trk|freight|hgv|lkw|camion|cargo|teu|container", re.IGNORECASE)
_SKIM = re.compile(r"skim|time|dist|cost|toll|fare", re.IGNORECASE)
_CELLS_AT_A_TIME = 1_000_000
_BUILT_IN_FILTERS = {1, 2, 3, 5, 6, 32000}  # for any other, HDF5 would look for a plug-in to run


def read_omx(file: File, findings: InputFindings) -> list[InputTable]:
    """The chosen matrices, added up, as a list of the pairs that have freight. Rows are origins."""
    import h5py

    try:
        with open_stream(file) as stream, h5py.File(stream, "r") as content:
            matrices = _arrays(content, "data", 2, file)
            if not matrices:
                raise ValueError("no matrix")
            if not (names := _chosen(matrices, file, findings)):
                return []
            rows, columns = matrices[names[0]].shape
            require_table_size(max(rows, columns), rows * columns, file.name)
            if any(matrices[name].shape != (rows, columns) for name in names):
                raise ValueError("matrices of different sizes")
            origins, destinations, volumes = _filled_cells([matrices[name] for name in names], file, findings)
            lookups = _arrays(content, "lookup", 1, file)
            zones = {size: _zones(lookups, size, rows == columns, file, findings) for size in {rows, columns}}
    except (InputError, Cancelled):
        raise
    except Exception as error:  # h5py raises errors of many kinds
        message = tr("{file} is damaged, or holds no OMX matrix. Export it again.", file=file.name)
        raise InputError(message) from error
    cells = {
        "origin": [zones[rows][index] for index in origins.tolist()],
        "destination": [zones[columns][index] for index in destinations.tolist()],
        "volume": volumes.tolist(),
    }
    numbers = (origins + 1).tolist()
    return [
        InputTable(
            file.name, "demand", {k: InputColumn(k, own, file.name, numbers) for k, own in cells.items()}, numbers
        )
    ]


def _filled_cells(matrices: list[Any], file: File, findings: InputFindings) -> tuple[Any, Any, Any]:
    """The rows, columns and sums of the cells that are not 0. A few rows at a time, so that too many show early."""
    (height, width), found, count = matrices[0].shape, [], 0
    step = max(1, _CELLS_AT_A_TIME // width)
    for top in range(0, height, step):
        findings.checkpoint()
        sums = np.nansum([matrix.astype(float)[top : top + step] for matrix in matrices], axis=0)
        rows, columns = np.nonzero(sums)
        found.append((rows + top, columns, sums[rows, columns]))
        require_table_size(count := count + len(rows), 0, file.name)
    origins, destinations, volumes = map(np.concatenate, zip(*found, strict=True))
    return origins, destinations, volumes


def _arrays(content: Any, group: str, dimensions: int, file: File) -> dict[str, Any]:
    """Those that are stored in the file itself."""
    import h5py

    def stored(parent: Any, name: str) -> Any:
        item = parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None
        if item is None or (isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)):
            raise InputError(tr("{file} links to data outside itself. Export it again as one file.", file=file.name))
        return item

    if content.get(group, getlink=True) is None:
        return {}
    parent = stored(content, group)
    arrays = {name: item for name in parent if getattr(item := stored(parent, name), "ndim", 0) == dimensions}
    for settings in (array.id.get_create_plist() for array in arrays.values()):
        if {settings.get_filter(index)[0] for index in range(settings.get_nfilters())} - _BUILT_IN_FILTERS:
            message = tr("{file} is packed in an unusual way. Export it again with zlib compression.", file=file.name)
            raise InputError(message)
    return arrays


def _chosen(matrices: dict[str, Any], file: File, findings: InputFindings) -> list[str]:
    place, key = InputPlace(file.name), f"{file.name}:matrices"
    skims = [name for name, matrix in matrices.items() if _SKIM.search(f"{name} {matrix.attrs.get('MATRIXTYPE', '')}")]
    names = list(matrices)
    if len(names) > 1:
        guess = [name for name in names if _FREIGHT.search(name) and name not in skims]
        text = tr("Which matrices of {file} hold freight? They are added up.", file=file.name)
        names = list(dict.fromkeys(findings.tick(key, text, {name: name for name in names}, guess)))
        if not names or set(names) - set(matrices):
            message = tr(
                "Say which of its matrices hold freight, in the question '{question}': {matrices}.",
                question=key,
                matrices=listing(matrices, 30),
            )
            findings.problem(message, place)
            return []
        if key not in findings.answers and (others := [name for name in matrices if name not in names]):
            findings.warn(tr("These matrices are not used: {matrices}.", matrices=listing(others)), place)
    if doubtful := [name for name in names if name in skims]:
        findings.warn(
            tr("These seem to be times or costs, not freight: {matrices}.", matrices=listing(doubtful)), place
        )
    return names


def _zones(lookups: dict[str, Any], size: int, square: bool, file: File, findings: InputFindings) -> list[str]:
    """The names of the rows or columns. A lookup that repeats a name groups zones, and does not name them."""
    named = {
        name: [tidy(cell.decode(errors="replace")) if isinstance(cell, bytes) else as_text(cell) for cell in cells]
        for name, lookup in lookups.items()
        if lookup.shape == (size,) and len(set(cells := lookup[()].tolist())) == size
    }
    if not named:
        findings.warn(tr("It does not name its zones, so they are numbered from 1."), InputPlace(file.name))
        return [str(number) for number in range(1, size + 1)]
    chosen = next(iter(named))
    if len(set(map(tuple, named.values()))) > 1:
        key = f"{file.name}:zones" if square else f"{file.name}:zones_{size}"
        text = tr("Which list in {file} names the zones as your network does?", file=file.name)
        chosen = findings.choose(key, text, {name: name for name in named}, chosen, ambiguous=True)
    return named[chosen]
