"""GeoTIFF and BigTIFF, in strips or tiles. tifffile unpacks them, and opens no other file or address."""

import contextlib
import logging
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np
from defusedxml import ElementTree
from numpy.typing import NDArray

from engine.formats.files import File
from engine.formats.gis.streams import as_damage, open_stream
from engine.formats.raster import geokeys
from engine.formats.raster.grid import BLOCK_BYTES, MAX_BLOCK_BYTES, Affine, Band, BlockReader, Raster, not_placed
from engine.formats.raster.sidecars import Sidecars
from engine.language.text import tr
from engine.model.errors import InputError

MAX_BANDS = 1000
_PIXEL_SCALE, _TIE_POINTS, _MATRIX, _GDAL_METADATA, _GDAL_NO_DATA = 33550, 33922, 34264, 42112, 42113
_UNCOMPRESSED, _NO_PREDICTOR, _INTERLEAVED = 1, 1, 1
# None, CCITT, LZW, JPEG, Deflate (twice), PackBits, LERC, LZMA, Zstandard, WebP: the installed program has no others.
_COMPRESSIONS = (1, 3, 4, 5, 7, 8, 32946, 32773, 34887, 34925, 50000, 50001)
_RGB, _PALETTE, _YCBCR = 2, 3, 6
_MASK = 4  # the kind of page that marks the cells which hold data

logging.getLogger("tifffile").disabled = True  # it remarks on tags that are read here, or do not matter


def read_geotiff(file: File, sidecars: Sidecars) -> tuple[Raster, str]:
    """The raster and its coordinate system. Only the header is read."""
    with _opened(file) as tiff:
        page = tiff.pages.first
        _require_readable(file, page, tiff.filehandle.size)
        text = page.tags.valueof(geokeys.TEXT_TAG, "")
        keys = geokeys.read_geokeys(
            _numbers(page, geokeys.DIRECTORY_TAG),
            _numbers(page, geokeys.DOUBLES_TAG),
            text if isinstance(text, str) else text.decode("latin1"),
        )
        own = None if "affine" in sidecars.overriding else _affine(page, geokeys.pixel_is_point(keys))
        affine = own or sidecars.affine
        if affine is None:
            raise not_placed(file.name)
        crs = geokeys.crs_of(keys)
        three_bytes = page.samplesperpixel in (3, 4) and page.dtype == np.uint8
        colours = "rgb" if three_bytes or (page.photometric in (_RGB, _YCBCR) and page.dtype.kind == "u") else ""
        palette = None
        if page.photometric == _PALETTE and page.colormap is not None:
            colours, palette = "palette", (page.colormap.T >> 8).astype(np.uint8)
        raster = Raster(
            file.name,
            (int(page.imagelength), int(page.imagewidth)),
            affine,
            sidecars.amend(_bands(page)),
            _block(page),
            partial(_reader, file),
            colours,
            palette,
        )
    return raster, sidecars.crs if "crs" in sidecars.overriding or not crs else crs


@contextlib.contextmanager
def _opened(file: File) -> Iterator[Any]:
    import tifffile

    with (
        open_stream(file) as stream,
        as_damage(file),
        tifffile.TiffFile(stream, is_ome=False, is_lsm=False, is_ndpi=False, is_scanimage=False) as tiff,
    ):
        yield tiff


def _require_readable(file: File, page: Any, size: int) -> None:
    if page.dtype is None or page.dtype.kind not in "buif" or page.imagedepth != 1 or 0 in page.shaped:
        raise ValueError("not a grid of real numbers")
    height, width = _block(page)
    together = page.samplesperpixel if page.planarconfig == _INTERLEAVED else 1
    too_large = height * width * together * page.dtype.itemsize > MAX_BLOCK_BYTES or page.samplesperpixel > MAX_BANDS
    if too_large or page.compression not in _COMPRESSIONS:
        message = tr(
            "{file} is packed in a way that cannot be read in parts. Save the band that you need from your GIS as a "
            "tiled GeoTIFF, with Deflate or LZW compression.",
            file=file.name,
        )
        raise InputError(message)
    if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > size:
        raise ValueError("cut short")


def _numbers(page: Any, tag: int) -> list[Any]:
    return list(np.ravel(page.tags.valueof(tag, ())).tolist())


def _affine(page: Any, centres: bool) -> Affine | None:
    scale, tie, matrix = (_numbers(page, tag) for tag in (_PIXEL_SCALE, _TIE_POINTS, _MATRIX))
    if len(scale) >= 2 and len(tie) >= 6 and scale[0] and scale[1]:
        # As in GDAL, rows run southwards whatever the sign, which some programs get wrong.
        a, b, d, e = scale[0], 0.0, 0.0, -abs(scale[1])
        x, y = tie[3] - tie[0] * a, tie[4] - tie[1] * e
    elif len(matrix) == 16:
        a, b, _, x, d, e, _, y = matrix[:8]
    else:
        return None
    shift = 0.5 if centres else 0.0
    return a, b, x - shift * (a + b), d, e, y - shift * (d + e)


def _bands(page: Any) -> list[Band]:
    no_data = str(page.tags.valueof(_GDAL_NO_DATA, "")).strip().replace(",", ".")
    mark = None if not no_data or "#" in no_data or no_data == "None" else float(no_data)  # 1.#QNAN is Windows' NaN
    stated: list[dict[str, Any]] = [{"no_data": mark} for _ in range(page.samplesperpixel)]
    metadata = page.tags.valueof(_GDAL_METADATA)
    for item in ElementTree.fromstring(metadata) if metadata else ():
        role, sample, text = item.get("role"), int(item.get("sample", "-1")), (item.text or "").strip()
        if 0 <= sample < len(stated) and role in ("scale", "offset"):
            stated[sample][role] = float(text)
        elif 0 <= sample < len(stated) and role in ("description", "unittype"):
            stated[sample]["name" if role == "description" else "unit"] = text
    return [Band(**own) for own in stated]


def _block(page: Any) -> tuple[int, int]:
    if page.is_tiled:
        return int(page.tilelength), int(page.tilewidth)
    if _by_rows(page):
        return max(1, BLOCK_BYTES // (page.imagewidth * page.samplesperpixel * page.dtype.itemsize)), page.imagewidth
    return max(1, min(int(page.rowsperstrip), page.imagelength)), int(page.imagewidth)


def _by_rows(page: Any) -> bool:
    """Whether the rows lie unpacked one after another, so that any can be read alone, however long the strips are."""
    plain = page.compression == _UNCOMPRESSED and page.predictor == _NO_PREDICTOR and page.fillorder == 1
    return bool(plain and not page.is_tiled and page.bitspersample == 8 * page.dtype.itemsize and page.is_contiguous)


@contextlib.contextmanager
def _reader(file: File) -> Iterator[BlockReader]:
    with _opened(file) as tiff:
        page = tiff.pages.first
        _require_readable(file, page, tiff.filehandle.size)  # it may have been replaced since it was opened
        values = _page_reader(tiff, page)
        masks = (other for other in tiff.pages[1:3] if other.subfiletype == _MASK and other.shape == page.shape[:2])
        mask = next(masks, None)
        if mask is None or _block(mask) != _block(page) or page.samplesperpixel > 1:
            yield values
            return
        valid = _page_reader(tiff, mask)

        def masked(down: int, across: int, band: int) -> NDArray[Any] | None:
            cells, known = values(down, across, band), valid(down, across, 0)
            return None if cells is None or known is None else np.where(known, cells, np.nan)

        yield masked


def _page_reader(tiff: Any, page: Any) -> BlockReader:
    handle, (height, width), by_rows = tiff.filehandle, _block(page), _by_rows(page)
    interleaved = page.planarconfig == _INTERLEAVED
    blocks_down, blocks_across = -(-page.imagelength // height), -(-page.imagewidth // width)

    @lru_cache(maxsize=1)  # the bands of one block are asked for in turn
    def unpacked(down: int, across: int, plane: int) -> NDArray[Any] | None:
        rows = min(height, page.imagelength - down * height)
        if by_rows:
            kind, per_row = (
                page.dtype.newbyteorder(tiff.byteorder),
                width * (page.samplesperpixel if interleaved else 1),
            )
            handle.seek(page.dataoffsets[0] + (plane * page.imagelength + down * height) * per_row * kind.itemsize)
            return np.frombuffer(handle.read(rows * per_row * kind.itemsize), kind).reshape(rows, width, -1)
        index = (plane * blocks_down + down) * blocks_across + across
        if not page.dataoffsets[index] or not page.databytecounts[index]:
            return None
        handle.seek(page.dataoffsets[index])
        data = handle.read(min(page.databytecounts[index], 2 * MAX_BLOCK_BYTES))
        cells: NDArray[Any] = page.decode(data, index, jpegtables=page.jpegtables)[0]
        return cells[0, :rows, : page.imagewidth - across * width]

    def read(down: int, across: int, band: int) -> NDArray[Any] | None:
        cells = unpacked(down, across, 0 if interleaved else band)
        return None if cells is None else cells[:, :, band if interleaved else 0]

    return read
