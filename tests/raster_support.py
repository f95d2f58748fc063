"""Small synthetic rasters."""

import numpy as np
import tifffile

from tests.import_support import ORIGIN

UTM = {1024: 1, 3072: 32631}  # GeoTIFF keys for tests.import_support.GRID


def geotiff_tags(corner, cell, keys=UTM, no_data=None, metadata="", matrix=None):
    directory, doubles, text = [1, 1, 0, len(keys)], [], ""
    for key, value in sorted(keys.items()):
        if isinstance(value, str):
            directory, text = [*directory, key, 34737, len(value) + 1, len(text)], f"{text}{value}|"
        elif isinstance(value, float):
            directory, doubles = [*directory, key, 34736, 1, len(doubles)], [*doubles, value]
        else:
            directory += [key, 0, 1, value]
    tags = [(34264, "d", 16, matrix)] if matrix else []
    if cell:
        tags += [(33550, "d", 3, (cell, cell, 0)), (33922, "d", 6, (0, 0, 0, *corner, 0))]
    tags += [(34735, "H", len(directory), directory)] if keys else []
    tags += [(34736, "d", len(doubles), doubles)] if doubles else []
    texts = {34737: text, 42113: "" if no_data is None else str(no_data), 42112: metadata}
    return tags + [(code, "s", 0, value) for code, value in texts.items() if value]


def write_geotiff(path, cells, corner=None, cell=100.0, keys=UTM, no_data=None, metadata="", matrix=None, **layout):
    """Unless told otherwise, the top left corner is at ORIGIN."""
    corner = tuple(ORIGIN) if corner is None else corner
    tags = geotiff_tags(corner, cell, keys, no_data, metadata, matrix)
    layout.setdefault("photometric", "minisblack")
    tifffile.imwrite(path, np.asarray(cells), extratags=tags, metadata=None, **layout)
    return path
