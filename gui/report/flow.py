"""Page geometry, and the sharing of strips of content among pages."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

# A4 in pixels at 96 to the inch
DPI = 96
PAGE_WIDTH, PAGE_HEIGHT = 794.0, 1123.0
LEFT, TOP, BOTTOM = 60.0, 64.0, 1048.0
WIDTH = PAGE_WIDTH - 2 * LEFT
HEADER_ROOM = 100.0  # for a table's header, which may come on top of strips that are kept together

Paint = Callable[[QPainter, QRectF], None]


@dataclass(frozen=True)
class Strip:
    """A piece that is never split: a line of text, a row of a table, a figure."""

    height: float
    paint: Paint
    gap: float = 0.0  # above it, unless it starts a page
    keep_with_next: bool = False
    keep_with_previous: bool = False
    new_page: bool = False
    stretch: float = 0.0  # how much it may grow into the space left on its page
    header: "Strip | None" = None  # goes above it when it starts a page
    bookmark: str = ""


Page = list[tuple[Strip, QRectF]]


def paginate(strips: Iterable[Strip]) -> list[Page]:
    pages: list[list[Strip]] = [[]]
    free = BOTTOM - TOP
    for group in _groups(strips):
        if pages[-1] and (group[0].new_page or sum(strip.gap + strip.height for strip in group) > free):
            pages.append([])
            free = BOTTOM - TOP
            if group[0].header:
                group.insert(0, group[0].header)
        if not pages[-1]:
            group = [strip for strip in group if strip.height] or group  # a page break has done its work
            group[0] = replace(group[0], gap=0.0)
        pages[-1] += group
        free -= sum(strip.gap + strip.height for strip in group)
    return [_place(page) for page in pages]


def _groups(strips: Iterable[Strip]) -> Iterator[list[Strip]]:
    group: list[Strip] = []
    for strip in strips:
        if group:
            joined = (group[-1].keep_with_next or strip.keep_with_previous) and not strip.new_page
            if not joined or sum(each.gap + each.height for each in (*group, strip)) > BOTTOM - TOP - HEADER_ROOM:
                yield group
                group = []
        group.append(strip)
    if group:
        yield group


def _place(strips: list[Strip]) -> Page:
    spare = max(0.0, BOTTOM - TOP - sum(strip.gap + strip.height for strip in strips))
    page, top = [], TOP
    for strip in strips:
        growth = min(spare, strip.stretch)
        spare -= growth
        page.append((strip, QRectF(LEFT, top + strip.gap, WIDTH, strip.height + growth)))
        top += strip.gap + strip.height + growth
    return page
