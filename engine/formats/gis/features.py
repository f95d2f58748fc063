"""A layer's features as tables, one for each kind of shape."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.projection import crs_name
from engine.formats.tables.table import Cell, InputColumn, InputTable, distinct
from engine.language.text import tr
from engine.model.errors import InputError

KINDS = ("points", "lines", "polygons")  # by their dimension


def feature_tables(
    source: str, name: str, fields: Mapping[str, Sequence[Cell]], shapes: Any, crs: str
) -> list[InputTable]:
    """`shapes` is None for a layer of attributes alone. Features are numbered from 1, like rows."""
    findings = InputFindings()
    crs = known_crs(crs, source, findings)
    fields = dict(zip(distinct(list(fields)), fields.values(), strict=True))
    if shapes is None:
        rows = range(1, max(map(len, fields.values()), default=0) + 1)
        return [
            InputTable(
                source, name, {key: InputColumn(key, cells, source, rows) for key, cells in fields.items()}, rows
            )
        ]
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    shapes = shapely.force_2d(shapes)
    shapes[owners[~(np.abs(points) < 1e12).all(axis=1)]] = None
    shapes[shapely.is_empty(shapes)] = None
    dimensions = shapely.get_dimensions(shapes)
    present = sorted(set(dimensions.tolist()) - {-1}, key=lambda dimension: -(dimensions == dimension).sum())
    tables: list[InputTable] = []
    for dimension in present or [-1]:
        # Features with no shape stay with the commonest kind, where they are reported.
        chosen = np.flatnonzero((dimensions == dimension) | ((dimensions == -1) & (not tables))).tolist()
        kind = KINDS[dimension] if present else ""
        label = f"{source} [{kind}]" if len(present) > 1 else source
        numbers = [index + 1 for index in chosen]
        columns = {key: InputColumn(key, [cells[i] for i in chosen], label, numbers) for key, cells in fields.items()}
        tables.append(InputTable(label, name, columns, numbers, findings, shapes[chosen] if kind else None, kind, crs))
    return tables


def known_crs(stated: str, source: str, findings: InputFindings) -> str:
    try:
        return crs_name(stated)
    except InputError as error:
        findings.warn(tr("Its coordinate system is disregarded. {reason}", reason=str(error)), InputPlace(source))
        return ""
